// The front and the back of a card have the same holes and different ink.
import { CELLS, isFaceUp, turned, TURNS, type Turn } from './card-layout.js';
import { isDoubtful, UNDECIDED, type Scores } from './cells.js';
import type { Weighed } from './orientation.js';
import { best } from './statistics.js';

/** The log odds that the first of two pictures shows the face. */
const FRONT_FIRST = 3;

export function combined(one: Turn, other: Turn): Turn {
  return { flipX: one.flipX !== other.flipX, flipY: one.flipY !== other.flipY };
}

function differences(front: Scores, back: Scores): number {
  let count = 0;
  for (let cell = 0; cell < CELLS; cell++) {
    if ((front[cell] ?? 0) > UNDECIDED !== (back[cell] ?? 0) > UNDECIDED) count++;
  }
  return count;
}

/** Of the cards on the second picture, the one that is this one's back, and the turn that lays it over the front. */
export function backOf<T extends Weighed>(
  front: Weighed,
  backs: readonly T[],
): { back: T; turn: Turn } | undefined {
  const pairs = backs.flatMap((back) => TURNS.map((turn) => ({ back, turn })));
  return best(pairs, ({ back, turn }) => {
    const cuts = TURNS.filter((corner, index) => {
      const behind = TURNS.findIndex((each) => isSame(each, combined(corner, turn)));
      return front.card.marks.cut[index] && back.card.marks.cut[behind];
    });
    // Where the holes match equally well, prefer a mirror image whose cut corner is in the same place.
    const likeness = 0.5 * Number(!isFaceUp(turn)) + 0.1 * cuts.length;
    return likeness - differences(front.card.scores, turned(back.card.scores, turn));
  });
}

const isSame = (one: Turn, other: Turn): boolean => one.flipX === other.flipX && one.flipY === other.flipY;

/** One card from its two sides. A side that is sure settles a cell that the other doubts. */
export function merged(front: Weighed, back: Weighed, turn: Turn): Weighed & { disputed: number[] } {
  const behind = turned(back.card.scores, turn);
  const disputed: number[] = [];
  const scores = front.card.scores.map((ours, cell) => {
    const theirs = behind[cell] ?? 0;
    if (isDoubtful(ours) !== isDoubtful(theirs)) return isDoubtful(ours) ? theirs : ours;
    if (ours > UNDECIDED === theirs > UNDECIDED) return (ours + theirs) / 2;
    disputed.push(cell);
    // Ink can make a hole seem to be there, and cannot hide one.
    return UNDECIDED;
  });
  const evidence = TURNS.map((each, index) => {
    const theirs = back.evidence[TURNS.findIndex((other) => isSame(other, combined(each, turn)))] ?? 0;
    // Both sides show the same holes and the same cut, which must not count twice.
    return ((front.evidence[index] ?? 0) + theirs) / 2 + FRONT_FIRST * Number(isFaceUp(each));
  });
  const doubts = [
    ...new Map([...front.card.doubts, ...back.card.doubts].map((each) => [each.code, each])).values(),
  ];
  return { card: { ...front.card, scores, doubts }, evidence, disputed };
}
