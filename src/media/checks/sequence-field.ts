import { NO_CHARACTER, type CardCode } from '../code.js';
import type { Holes } from './whole-deck.js';

/** Counted from 1. */
export interface Columns {
  readonly first: number;
  readonly last: number;
}

export const SEQUENCE_FIELD: Columns = { first: 73, last: 80 };

/** A card whose sequence field ends in a number. */
export interface Sequenced {
  /** Its place in the deck, from 0. */
  readonly at: number;
  readonly holes: Holes;
  /** The field as it is punched, such as `SORT0010`. */
  readonly name: string;
  readonly prefix: string;
  readonly number: number;
}

/** Cards that were numbered together: a whole deck, or one routine in it. */
export interface Series {
  /** In the order of the deck. */
  readonly cards: readonly Sequenced[];
  /** By number. Equal numbers keep the order of the deck. */
  readonly sorted: readonly Sequenced[];
  /** Undefined: the numbers rise, but by no usual amount, so no gap shows a missing card. */
  readonly step: number | undefined;
  /** The card from which it goes on, past another series. */
  readonly resumes?: Sequenced | undefined;
}

/** More digits than these would not be exact. A `+` opens a continuation mark, as in NASTRAN's data. */
const NAME_AND_NUMBER = /^(?!\+)(.*?)(\d{1,15})$/;
/** So many cards show whether the numbers have started again. */
const LOOK_AHEAD = 8;
/** ISPF's editor counts a line's changes in its last two digits, so a large step is seldom exact. */
export const [LARGE_STEP, EDIT_LEVELS] = [5000, 100];

function sequenced(
  holes: Holes,
  at: number,
  { first, last }: Columns,
  code: CardCode,
): Sequenced | undefined {
  let field = '';
  for (let column = first; column <= Math.min(last, holes.length); column++)
    field += code.characterOf(holes.charCodeAt(column - 1)) ?? NO_CHARACTER;
  const [name, prefix = '', digits] = NAME_AND_NUMBER.exec(field.trim()) ?? [];
  return name ? { at, holes, name, prefix: prefix.trimEnd(), number: Number(digits) } : undefined;
}

function risesOf(cards: readonly Sequenced[]): number[] {
  return cards.slice(1).map(({ number }, index) => {
    const rise = number - (cards[index]?.number ?? 0);
    return rise < LARGE_STEP ? rise : Math.round(rise / EDIT_LEVELS) * EDIT_LEVELS;
  });
}

function steadyStep(cards: readonly Sequenced[]): number | undefined {
  const [step, count] = commonest(risesOf(cards));
  return step > 0 && count >= LOOK_AHEAD - 2 ? step : undefined;
}

/**
 * Cuts cards with one prefix where the numbers fall back, if they go on by another step or other cards have had them.
 * The same cards again are doubles, and numbers that no card has had are a handful out of place.
 */
function splitAtRestarts(cards: readonly Sequenced[]): Sequenced[][] {
  const runs: Sequenced[][] = [];
  let seen = new Map<number, Holes>();
  let lowest = Infinity;
  cards.forEach((card, index) => {
    const restarts = (): boolean => {
      if (card.number > (cards[index - 1]?.number ?? 0)) return false;
      const stepBefore = steadyStep(cards.slice(Math.max(0, index - LOOK_AHEAD), index));
      const stepAfter = steadyStep(cards.slice(index, index + LOOK_AHEAD));
      if (stepBefore && stepAfter && stepBefore !== stepAfter) return true;
      let [clashes, last] = [0, -1];
      for (const { number, holes } of cards.slice(index, index + LOOK_AHEAD)) {
        if (number <= last) break;
        if ((seen.get(number) ?? holes) !== holes) clashes++;
        last = number;
      }
      return clashes >= (card.number <= lowest ? 2 : LOOK_AHEAD - 2);
    };
    if (index === 0 || restarts()) {
      runs.push([]);
      [seen, lowest] = [new Map<number, Holes>(), Infinity];
    }
    runs.at(-1)?.push(card);
    seen.set(card.number, card.holes);
    lowest = Math.min(lowest, card.number);
  });
  return runs;
}

/** The commonest value and its count. A tie goes to the smallest value. */
export function commonest(values: readonly number[]): readonly [value: number, count: number] {
  const counts = new Map<number, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].sort(([a, m], [b, n]) => n - m || a - b)[0] ?? [0, 0];
}

/** In a short deck a few lost or added cards can outnumber the true step, so a power of ten is favoured. */
function usualRise(rises: readonly number[]): readonly [step: number, count: number] {
  const usual = commonest(rises);
  const round = commonest(rises.filter((rise) => /^10+$/.test(String(rise))));
  return 2 * round[1] >= usual[1] ? round : usual;
}

/** Undefined if these are data, or the same name on every card, and no sequence numbers. */
function seriesOf(cards: readonly Sequenced[]): Series | undefined {
  const sorted = cards.toSorted((a, b) => a.number - b.number);
  const rises = risesOf(sorted).filter(Boolean);
  if (rises.length < 2 || 3 * (rises.length + 1) < cards.length) return undefined;
  const [step, count] = usualRise(rises);
  if (count >= 0.3 * rises.length && (count > 1 || /^[125]0*$/.test(String(step))))
    return { cards, sorted, step };
  const rising = cards.filter(({ number }, index) => number > (cards[index - 1]?.number ?? -1));
  return cards.length >= LOOK_AHEAD && rising.length >= 0.8 * cards.length
    ? { cards, sorted, step: undefined }
    : undefined;
}

/** Fewer cards than these, beyond a whole series, are more likely to have strayed there. */
const MIN_PART_LENGTH = 3;

/** A main program may have a whole routine in its midst. Its parts are then in order as they lie. */
function splitAroundOthers(series: readonly Series[]): Series[] {
  const unbroken = series.filter(
    ({ cards }) => (cards.at(-1)?.at ?? 0) - (cards[0]?.at ?? 0) < 1.1 * cards.length,
  );
  const endsByStart = new Map(unbroken.map(({ cards }) => [cards[0]?.at, cards.at(-1)?.at ?? 0]));
  const holdsSeries = (from: number, to: number): boolean => {
    for (let at = from + 1; at < to; at++) if ((endsByStart.get(at) ?? to) < to) return true;
    return false;
  };
  return series.flatMap(({ cards, sorted, step }) => {
    const cuts = [0];
    let highest = -1;
    cards.forEach((card, index) => {
      const isLongEnough = Math.min(index - (cuts.at(-1) ?? 0), cards.length - index) >= MIN_PART_LENGTH;
      const allBeforeAreLower = highest < (sorted[index]?.number ?? 0);
      if (isLongEnough && allBeforeAreLower && holdsSeries(cards[index - 1]?.at ?? 0, card.at))
        cuts.push(index);
      highest = Math.max(highest, card.number);
    });
    return cuts.map((from, nth) => {
      const to = cuts[nth + 1];
      return {
        cards: cards.slice(from, to),
        sorted: sorted.slice(from, to),
        step,
        resumes: sorted[from - 1],
      };
    });
  });
}

/** The series in a deck, in the order in which their middle cards lie. */
export function seriesIn(deck: readonly Holes[], columns: Columns, code: CardCode): Series[] {
  const byPrefix = new Map<string, Sequenced[]>();
  deck.forEach((holes, at) => {
    const card = sequenced(holes, at, columns, code);
    if (card && !byPrefix.get(card.prefix)?.push(card)) byPrefix.set(card.prefix, [card]);
  });
  const middle = ({ cards }: Series): number => cards[cards.length >> 1]?.at ?? 0;
  const series = [...byPrefix.values()].flatMap(splitAtRestarts).flatMap((cards) => seriesOf(cards) ?? []);
  // Data and continuation marks make a series here and there by chance.
  const isDense = ({ cards }: Series): boolean =>
    2 * cards.length > (cards.at(-1)?.at ?? 0) - (cards[0]?.at ?? 0);
  const kept =
    2 * numberedCards(series) > deck.length
      ? series
      : series.filter((one) => isDense(one) && 10 * one.cards.length > Math.min(deck.length, 200));
  return splitAroundOthers(kept).sort((a, b) => middle(a) - middle(b));
}

export function numberedCards(series: readonly Series[]): number {
  return series.reduce((count, { cards }) => count + cards.length, 0);
}
