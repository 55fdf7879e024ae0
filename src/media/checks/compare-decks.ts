import { align } from './align.js';
import type { Holes } from './whole-deck.js';

/** How far ahead a changed card's counterpart is looked for. */
const REACH = 50;

export interface Numbered {
  /** Counted from 1, in its own deck. */
  readonly number: number;
  readonly holes: Holes;
}

/** What the second deck has made of a card of the first. */
export type Difference =
  | { readonly kind: 'changed' | 'moved'; readonly first: Numbered; readonly second: Numbered }
  | { readonly kind: 'missing'; readonly first: Numbered }
  | { readonly kind: 'extra'; readonly second: Numbered }
  /** Two cards have changed places. */
  | { readonly kind: 'swapped'; readonly cards: readonly [Move, Move] };

interface Move {
  readonly first: Numbered;
  readonly second: Numbered;
}

/** What each deck has between two cards that line up. */
interface Gap {
  readonly first: readonly Numbered[];
  readonly second: readonly Numbered[];
  /** How many cards line up between the last gap and this one. */
  readonly distance: number;
}

/** The columns, counted from 1, in which two cards differ. */
export function differingColumns(one: Holes, other: Holes): number[] {
  const columns: number[] = [];
  for (let at = 0; at < Math.max(one.length, other.length); at++)
    if ((one.charCodeAt(at) || 0) !== (other.charCodeAt(at) || 0)) columns.push(at + 1);
  return columns;
}

/** The differences, in the order of the decks. A card that is lost or moved is not blamed on those that follow. */
export function compareDecks(first: readonly Holes[], second: readonly Holes[]): Difference[] {
  const gaps = gapsBetween(first, second);
  const moves = movesAmong(gaps);
  const arrived = new Set(Array.from(moves.values(), (card) => card.number));
  const swaps = swapsAmong(gaps, moves, first);
  return gaps.flatMap((gap) => {
    const moved = gap.first.flatMap((card): Difference[] => {
      const to = moves.get(card);
      if (!to) return [];
      const [move, partner] = [{ first: card, second: to }, swaps.get(card)];
      if (!partner) return [{ kind: 'moved', ...move }];
      const inOrder = card.number < partner.first.number;
      // Each of two cards that both left their places would name the swap.
      if (!inOrder && moves.has(partner.first)) return [];
      return [{ kind: 'swapped', cards: inOrder ? [move, partner] : [partner, move] }];
    });
    const others = pairUp(
      gap.first.filter((card) => !moves.has(card)),
      gap.second.filter((card) => !arrived.has(card.number)),
    );
    return [...moved, ...others];
  });
}

function gapsBetween(first: readonly Holes[], second: readonly Holes[]): Gap[] {
  const ids = new Map<Holes, number>();
  const idsOf = (deck: readonly Holes[]): Int32Array =>
    Int32Array.from(deck, (holes) => ids.get(holes) ?? ids.set(holes, ids.size).size - 1);
  const part = (deck: readonly Holes[], from: number, to: number): Numbered[] =>
    deck.slice(from, to).map((holes, at) => ({ number: from + at + 1, holes }));
  const gaps: Gap[] = [];
  let [fromA, fromB, distance] = [0, 0, 0];
  for (const [a, b] of [...align(idsOf(first), idsOf(second)), [first.length, second.length] as const]) {
    if (a > fromA || b > fromB) {
      gaps.push({ first: part(first, fromA, a), second: part(second, fromB, b), distance });
      distance = 0;
    }
    distance++;
    [fromA, fromB] = [a + 1, b + 1];
  }
  return gaps;
}

/** Where each card has gone that left one place and came to another. */
function movesAmong(gaps: readonly Gap[]): Map<Numbered, Numbered> {
  const arrivals = new Map<Holes, Numbered[]>();
  for (const card of gaps.flatMap((gap) => gap.second).reverse())
    if (!arrivals.get(card.holes)?.push(card)) arrivals.set(card.holes, [card]);
  const moves = new Map<Numbered, Numbered>();
  for (const card of gaps.flatMap((gap) => gap.first)) {
    const to = arrivals.get(card.holes)?.pop();
    if (to) moves.set(card, to);
  }
  return moves;
}

/** For each moved card that changed places with another, how that other moved. */
function swapsAmong(
  gaps: readonly Gap[],
  moves: ReadonlyMap<Numbered, Numbered>,
  first: readonly Holes[],
): Map<Numbered, Move> {
  const swaps = new Map<Numbered, Move>();
  /** For a card of the second deck, the card of the first whose place it has. */
  const displaced = new Map<Numbered | undefined, Numbered | undefined>();
  for (const gap of gaps) {
    if (gap.first.length === gap.second.length)
      gap.second.forEach((card, at) => displaced.set(card, gap.first[at]));
  }
  for (const [card, to] of moves) {
    const other = displaced.get(to);
    const back = other && moves.get(other);
    if (other && back && displaced.get(back) === card) swaps.set(card, { first: other, second: back });
  }
  // Of two neighbours that change places, one still lines up, and the other has stepped over it.
  gaps.forEach((gap, at) => {
    const next = gaps[at + 1];
    if (next?.distance !== 1) return;
    for (const step of [1, -1]) {
      const [card, to] = step > 0 ? [gap.first.at(-1), next.second[0]] : [next.first[0], gap.second.at(-1)];
      if (!card || !to || moves.get(card) !== to) continue;
      const holes = first[card.number - 1 + step] ?? '';
      swaps.set(card, {
        first: { number: card.number + step, holes },
        second: { number: to.number - step, holes },
      });
    }
  });
  return swaps;
}

/** Where one side has more cards, those that are least like the other side's are the odd ones out. */
function* pairUp(first: readonly Numbered[], second: readonly Numbered[]): Iterable<Difference> {
  const isOdd = (card: Numbered, rivals: readonly Numbered[], other: Numbered): boolean => {
    const distance = ({ holes }: Numbered): number => differingColumns(holes, other.holes).length;
    const own = distance(card);
    return rivals.some((rival) => distance(rival) < own);
  };
  for (let a = 0, b = 0; ;) {
    const [one, other] = [first[a], second[b]];
    const surplus = first.length - a - (second.length - b);
    const rivals = (side: readonly Numbered[], at: number, spare: number): Numbered[] =>
      side.slice(at + 1, at + 1 + Math.max(0, Math.min(spare, REACH)));
    if (one && (!other || isOdd(one, rivals(first, a, surplus), other))) {
      yield { kind: 'missing', first: one };
      a++;
    } else if (other && (!one || isOdd(other, rivals(second, b, -surplus), one))) {
      yield { kind: 'extra', second: other };
      b++;
    } else if (one && other) {
      yield { kind: 'changed', first: one, second: other };
      a++;
      b++;
    } else return;
  }
}
