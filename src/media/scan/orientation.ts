// Which way up each card lies. The grid fits all four ways, so this weighs what evidence there is, as natural
// logarithms of odds, and says when that is not enough.
import { cure, option, problem, type Problem } from '../../base/problem.js';
import { isFaceUp, turned, TURNS, type Turn } from './card-layout.js';
import { cardFrom, UNDECIDED } from './cells.js';
import { PICTURE_SIDES, type PictureSide, type ScanHints } from './hints.js';
import { brightness } from './raster.js';
import type { SeenCard } from './read-card.js';
import { WHICH_WAY_UP } from './scanned-deck.js';
import type { Quad } from './shapes.js';
import { best, clamp } from './statistics.js';
import { oddsOfForwards, oddsOfText } from './text-odds.js';

/** The weight of evidence for each of `TURNS`. */
type Evidence = readonly number[];

export interface Verdict {
  readonly turn: Turn;
  readonly doubt: Problem | undefined;
}

/** One way up is taken as settled when its odds against every other are forty to one. */
const SETTLED = 3.7;
const WEIGHTS = {
  cutOnTopEdge: 5,
  cutAtLeft: 1.1,
  digitsBelow: 8,
  digitShapes: 8,
  printed: 2.2,
  bare: 0.7,
  maxForText: 12,
  likeTheDeck: 4.2,
};

export function evidenceOf(card: SeenCard): Evidence {
  const { cut, ink, digitRows, digitShapes } = card.marks;
  const corner = cut.filter(Boolean).length === 1 ? TURNS[cut.indexOf(true)] : undefined;
  // Lit from behind, print may show from either side, or not at all.
  const backlit = brightness(card.contrast) > 0.5 * brightness(card.stock);
  const forFaceUp = backlit ? 0 : clamp((ink - 0.06) * 15, -WEIGHTS.bare, WEIGHTS.printed);
  const holes = TURNS.map((turn) => cardFrom(turned(card.scores, turn)));
  const asText = holes.map(oddsOfText);
  const likeliest = Math.max(0, ...asText);
  return holes.map((each, index) => {
    const { flipX = false, flipY = false } = TURNS[index] ?? {};
    const text = Math.max(0, asText[index] ?? 0);
    const weights = [
      corner?.flipY === flipY && WEIGHTS.cutOnTopEdge,
      corner?.flipX === flipX && WEIGHTS.cutAtLeft,
      !flipY && WEIGHTS.digitsBelow * digitRows,
      !flipX && WEIGHTS.digitShapes * digitShapes,
      isFaceUp({ flipX, flipY }) && forFaceUp,
      Math.max(text - likeliest, -WEIGHTS.maxForText),
      text > 0 && oddsOfForwards(each) / 2,
    ];
    return weights.reduce<number>((total, weight) => total + Number(weight), 0);
  });
}

/** The side of the picture that a card's 12 edge is nearest, after this turn. */
function topEdgeOf([a, b, c, d]: Quad, { flipY }: Turn): PictureSide {
  const sign = flipY ? -1 : 1;
  const [x, y] = [sign * (a.x + b.x - c.x - d.x), sign * (a.y + b.y - c.y - d.y)];
  if (Math.abs(x) > Math.abs(y)) return x < 0 ? 'left' : 'right';
  return y < 0 ? 'top' : 'bottom';
}

export interface Weighed {
  readonly card: SeenCard;
  readonly evidence: Evidence;
}

/** What the cards of one deck tend to share. Each gives undefined for a card that does not show it. */
const HABITS: readonly ((card: SeenCard, turn: Turn) => string | boolean | undefined)[] = [
  (_, turn) => isFaceUp(turn),
  ({ quad }, turn) => topEdgeOf(quad, turn),
  ({ marks: { cut } }, { flipX }) =>
    cut.filter(Boolean).length === 1 ? TURNS[cut.indexOf(true)]?.flipX === flipX : undefined,
];

const showsPrint = ({ marks }: SeenCard): boolean => marks.ink > 0.2;

/** A card that cannot settle the matter alone follows the others, in whatever they all agree on. */
export function orient<T extends Weighed>(deck: readonly T[], hints: ScanHints): (T & Verdict)[] {
  const known = deck.map((each) => ({ ...each, evidence: withHints(each.card, each.evidence, hints) }));
  const alone = known.map((each) => ({ ...each, ...chooseTurn(each) }));
  const settled = alone.filter(({ card, doubt }) => !doubt && card.scores.some((score) => score > UNDECIDED));
  const shared = HABITS.map((habit) => {
    const seen = new Set(settled.map(({ card, turn }) => habit(card, turn)));
    seen.delete(undefined);
    return { habit, value: seen.size === 1 ? [...seen][0] : undefined };
  }).filter(({ value }) => value !== undefined);
  // One card is a poor guide: it shows a way to lie, but not that the others keep to it.
  const weight = WEIGHTS.likeTheDeck * (settled.length > 1 ? 1 : 0.6);
  return alone.map((judged) => {
    const { card, evidence, doubt } = judged;
    // A bare side among printed ones may well be the back of a card that was put in the other way.
    if (!doubt || !settled.some((other) => showsPrint(other.card) === showsPrint(card))) return judged;
    const likeness = (each: Turn): number =>
      shared.filter(({ habit, value }) => habit(card, each) === value).length;
    const withDeck = TURNS.map((each, index) => (evidence[index] ?? 0) + weight * likeness(each));
    return { ...judged, ...chooseTurn({ card, evidence: withDeck }) };
  });
}

function withHints({ quad }: SeenCard, evidence: Evidence, { face, topEdge }: ScanHints): Evidence {
  const opposite = topEdge && PICTURE_SIDES[(PICTURE_SIDES.indexOf(topEdge) + 2) % 4];
  return TURNS.map((turn, index) => {
    const ruledOut = (face && isFaceUp(turn) !== (face === 'up')) || topEdgeOf(quad, turn) === opposite;
    return ruledOut ? -Infinity : (evidence[index] ?? 0);
  });
}

function chooseTurn({ card, evidence }: Weighed): Verdict {
  const weightOf = (turn: Turn): number => evidence[TURNS.indexOf(turn)] ?? 0;
  const turn = best(TURNS, weightOf) ?? { flipX: false, flipY: false };
  const holes = (each: Turn): string => cardFrom(turned(card.scores, each)).join();
  const rivals = TURNS.filter(
    (other) => other !== turn && weightOf(turn) - weightOf(other) < SETTLED && holes(other) !== holes(turn),
  );
  if (rivals.length === 0) return { turn, doubt: undefined };
  const [face, topEdge] = [option('face'), option('top-edge')];
  const needsFace = rivals.some((other) => isFaceUp(other) !== isFaceUp(turn));
  const needsEdge = rivals.some((other) => other.flipY !== turn.flipY);
  const hints = needsFace && needsEdge ? cure`${face} and ${topEdge}` : [needsFace ? face : topEdge];
  const taken = `face ${isFaceUp(turn) ? 'up' : 'down'}, 12 edge at the ${topEdgeOf(card.quad, turn)}`;
  const cause = `nothing settles which way up it is (read as ${taken})`;
  return { turn, doubt: problem(WHICH_WAY_UP, cause, cure`say with ${hints}`) };
}
