import type { DeckCheck } from './check-deck.js';
import type { Series } from './sequence-field.js';
import type { Holes } from './whole-deck.js';

interface SortedDeck {
  readonly sorted: Holes[];
  /** The first number of each series. */
  readonly order: readonly string[];
  /** Where the cards with no number now are, counted from 1. */
  readonly unnumbered: readonly number[];
}

/**
 * The same cards, in the order of their numbers. A card with no number stays behind the card that it follows, unless
 * it is among those that open or close the deck, as control cards do.
 */
export function sortDeck(deck: readonly Holes[], { series, findings }: DeckCheck): SortedDeck {
  const numbered = new Set(series.flatMap(({ cards }) => cards.map(({ at }) => at)));
  // Where the series lie in a deck that is well mixed says nothing, so they go by name.
  const mixed = findings.filter(({ kind }) => kind === 'out of order').length > numbered.size / 2;
  const firstOf = ({ sorted }: Series): string => sorted[0]?.name ?? '';
  const order = mixed ? series.toSorted((a, b) => (firstOf(a) < firstOf(b) ? -1 : 1)) : series;
  const end = deck.findLastIndex((_, at) => numbered.has(at)) + 1;
  const places: number[] = [];
  const takeUnnumbered = (from: number, to: number): void => {
    for (let at = from; at < to && !numbered.has(at); at++) places.push(at);
  };
  takeUnnumbered(0, end);
  for (const { at } of order.flatMap(({ sorted }) => sorted)) {
    places.push(at);
    takeUnnumbered(at + 1, end);
  }
  takeUnnumbered(end, deck.length);
  return {
    sorted: places.map((at) => deck[at] ?? ''),
    order: order.map(firstOf),
    unnumbered: places.flatMap((at, index) => (numbered.has(at) ? [] : [index + 1])),
  };
}
