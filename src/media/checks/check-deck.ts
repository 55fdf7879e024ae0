import type { CardCode } from '../code.js';
import { counted, ranges } from '../../base/counted.js';
import { holesOf, rowsOf } from '../holes.js';
import { longestRise } from './longest-rise.js';
import {
  commonest,
  EDIT_LEVELS,
  LARGE_STEP,
  SEQUENCE_FIELD,
  seriesIn,
  type Columns,
  type Sequenced,
  type Series,
} from './sequence-field.js';
import type { Holes } from './whole-deck.js';

interface Finding {
  readonly kind: 'missing' | 'doubled' | 'out of order' | 'unreadable';
  /** The place in the deck that it is about, from 0. */
  readonly at: number;
  readonly cards: number;
  readonly text: string;
}

export interface DeckCheck {
  /** In the order of the deck. */
  readonly findings: readonly Finding[];
  readonly columns: Columns;
  readonly series: readonly Series[];
  /** What was left unchecked, or taken on trust. */
  readonly notes: readonly string[];
}

/** More missing cards in a row than this share a line. */
const NAMED_ONE_BY_ONE = 10;
const CARDS_IN_A_BOX = 2000;
const MAX_LIKELY_LOSS = 50;
const NEW_STEP_AFTER = 6;
/** Object decks of the 1620, the 1401 and the 1130 have data up to a shorter number. Some decks put their name last. */
const SHORTER_FIELDS: readonly Columns[] = [
  { first: 76, last: 80 },
  { first: 77, last: 80 },
  { first: 78, last: 80 },
  { first: 73, last: 76 },
];

/** Follows the sequence field, and looks at every column. With no columns given, the field is 73-80 or a part of it. */
export function checkDeck(
  deck: readonly Holes[],
  code: CardCode,
  given?: Columns,
  { allowJumps = false } = {},
): DeckCheck {
  const { columns, series } = given
    ? { columns: given, series: seriesIn(deck, given, code) }
    : fieldOf(deck, code);
  const notes: string[] = [];
  const findings = [
    ...series.flatMap((one) => missingFrom(one, notes, allowJumps)),
    ...misplacedIn(series),
    ...unreadableIn(deck, series, code, notes),
  ];
  return { findings: findings.sort((a, b) => a.at - b.at), columns, series, notes };
}

/** Columns 73-80, unless far more of the cards follow one another by a part of them. */
function fieldOf(deck: readonly Holes[], code: CardCode): Pick<DeckCheck, 'columns' | 'series'> {
  const judged = (columns: Columns): Pick<DeckCheck, 'columns' | 'series'> & { readonly breaks: number } => {
    const series = seriesIn(deck, columns, code);
    const inStep = series.flatMap(({ sorted, step }) =>
      sorted.filter(({ number }, index) => number - (sorted[index - 1]?.number ?? NaN) === step),
    );
    return { columns, series, breaks: deck.length - inStep.length };
  };
  const usual = judged(SEQUENCE_FIELD);
  if (5 * usual.breaks < deck.length) return usual;
  const [best = usual] = SHORTER_FIELDS.map(judged).sort((a, b) => a.breaks - b.breaks);
  return 3 * best.breaks < usual.breaks ? best : usual;
}

/** A number as it would be punched between two cards. */
function nameBetween(before: Sequenced, after: Sequenced, number: number): string {
  const digitsOf = ({ name }: Sequenced): string => /\d{1,15}$/.exec(name)?.[0] ?? '';
  const { length } = digitsOf(after);
  const padded = String(number).padStart(length, /^0./.test(digitsOf(before)) ? '0' : ' ');
  return (after.name.slice(0, -length) + padded).trimStart();
}

/** As from 1450 to 2000 or 2010: a new part of a program often starts at a round number. */
function mayBeFreshStart(after: number, step: number, skipped: number): boolean {
  const round = 10 ** Math.ceil(Math.log10(100 * step));
  return skipped > MAX_LIKELY_LOSS && after % round <= step;
}

/** A gap that repeats many times in a row is a new step, since nobody loses cards so evenly. */
function isNewStep(sorted: readonly Sequenced[], index: number): boolean {
  const riseTo = (at: number): number => (sorted[at]?.number ?? NaN) - (sorted[at - 1]?.number ?? NaN);
  let alike = 1;
  for (const way of [-1, 1])
    for (let at = index + way; alike < NEW_STEP_AFTER && riseTo(at) === riseTo(index); at += way) alike++;
  return alike >= NEW_STEP_AFTER;
}

function missingFrom({ sorted, step, resumes }: Series, notes: string[], allowJumps: boolean): Finding[] {
  if (resumes)
    notes.push(`the numbers go on from ${resumes.name} after another series, which is taken to belong there`);
  if (step === undefined) return [];
  const [phase] = commonest(sorted.map(({ number }) => number % step));
  const slack = step < LARGE_STEP ? 0 : EDIT_LEVELS - 1;
  return sorted.flatMap((after, index): Finding[] => {
    const before = sorted[index - 1] ?? resumes;
    if (!before || after.number - before.number <= step + slack) return [];
    if (isNewStep(sorted, index)) return [];
    const first = Math.floor((before.number + slack - phase) / step) + 1;
    const count = Math.ceil((after.number - slack - phase) / step) - first;
    const jump = `the numbers jump from ${before.name} to ${after.name}`;
    if (count > CARDS_IN_A_BOX || (allowJumps && count > MAX_LIKELY_LOSS)) {
      notes.push(`${jump}, which is taken for a fresh start`);
      return [];
    }
    if (mayBeFreshStart(after.number, step, count))
      notes.push(`${jump}; if that is a fresh start and no loss, check with --allow-jumps`);
    const inPlace =
      count === 1 && after.at - before.at === 2
        ? `; card ${before.at + 2} is in its place, without that number`
        : '';
    const name = (nth: number): string => nameBetween(before, after, phase + (first + nth) * step);
    const finding = (cards: number, what: string): Finding => ({
      kind: 'missing',
      at: before.at + 0.5,
      cards,
      text: `${what} after card ${before.at + 1}${inPlace}`,
    });
    if (count > NAMED_ONE_BY_ONE)
      return [finding(count, `${name(0)} to ${name(count - 1)}: ${count} cards missing`)];
    return Array.from({ length: count }, (_, nth) => finding(1, `${name(nth)}: missing`));
  });
}

/** The fewest cards that must be taken out to leave the rest in order. */
function misplacedIn(series: readonly Series[]): Finding[] {
  const numbers: Sequenced[][] = [];
  for (const { sorted } of series) {
    sorted.forEach((card, index) => {
      if (card.number === sorted[index - 1]?.number) numbers.at(-1)?.push(card);
      else numbers.push([card]);
    });
  }
  const ranked = numbers.flatMap((cards, rank) => cards.map((card) => ({ card, rank })));
  ranked.sort((a, b) => a.card.at - b.card.at);
  const inOrder = new Set(longestRise(ranked, ({ rank }) => rank).map(({ card }) => card));
  return numbers.flatMap((cards, rank): Finding[] => {
    const kept = cards.find((card) => inOrder.has(card)) ?? cards[0];
    if (!kept) return [];
    const findings = cards
      .filter((card) => card !== kept)
      .map(({ at, name, holes }): Finding => {
        const differ = holes === kept.holes ? '' : ', which differ';
        return {
          kind: 'doubled',
          at,
          cards: 1,
          text: `${name}: doubled, as cards ${kept.at + 1} and ${at + 1}${differ}`,
        };
      });
    if (inOrder.has(kept)) return findings;
    const place =
      rank > 0 ? `after ${numbers[rank - 1]?.[0]?.name ?? ''}` : `before ${numbers[1]?.[0]?.name ?? ''}`;
    const text = `${kept.name}: out of order, as card ${kept.at + 1}; it belongs ${place}`;
    return [{ kind: 'out of order', at: kept.at, cards: 1, text }, ...findings];
  });
}

const OBJECT_CARD = holesOf('12-2-9');
const COLUMN_BINARY = holesOf('7-9');
/** 7-8, 7-8-9, 6-7-9 and 6-7-8-9 in column 1 end a record, a file or a job. */
const SEPARATORS = ['7-8', '7-8-9', '6-7-9', '6-7-8-9'].map(holesOf);
const SHOWN_WITH_HOLES = 8;

/** One bad column 1 may have these holes by chance, so a card with a 7-9 punch must have other such columns too. */
function isMarkedBinary(holes: Holes, columns: readonly number[]): boolean {
  const mark = holes.charCodeAt(0);
  if (mark === OBJECT_CARD || SEPARATORS.includes(mark)) return true;
  return (mark & COLUMN_BINARY) === COLUMN_BINARY && columns.length > 2;
}

const ROWS_1_TO_7 = holesOf('1-2-3-4-5-6-7');
const MIN_BINARY_DECK_CARDS = 3;

/** No code has two holes in rows 1 to 7 of a column, and a misread card has only a few such columns. */
function isPlainlyBinary(holes: Holes): boolean {
  let laced = 0;
  for (let column = 0; column < holes.length; column++) {
    const digits = holes.charCodeAt(column) & ROWS_1_TO_7;
    if ((digits & (digits - 1)) !== 0) laced++;
  }
  return laced > SHOWN_WITH_HOLES;
}

function unreadableIn(
  deck: readonly Holes[],
  series: readonly Series[],
  code: CardCode,
  notes: string[],
): Finding[] {
  if (2 * deck.filter(isPlainlyBinary).length > deck.length && deck.length >= MIN_BINARY_DECK_CARDS) {
    notes.push('most of the cards are binary, so any holes pass');
    return [];
  }
  const names: string[] = [];
  for (const { cards } of series) for (const { at, name } of cards) names[at] = name;
  const binary: number[] = [];
  const findings = deck.flatMap((holes, at): Finding[] => {
    const columns: number[] = [];
    for (let column = 1; column <= holes.length; column++)
      if (code.characterOf(holes.charCodeAt(column - 1)) === undefined) columns.push(column);
    if (columns.length === 0) return [];
    if (isMarkedBinary(holes, columns)) {
      binary.push(at + 1);
      return [];
    }
    const which =
      columns.length > SHOWN_WITH_HOLES
        ? `columns ${ranges(columns)}`
        : columns.map((column) => `column ${column} (${rowsOf(holes.charCodeAt(column - 1))})`).join(', ');
    const card = `card ${at + 1}`;
    const text = `no character in ${which}`;
    return [
      {
        kind: 'unreadable',
        at,
        cards: 1,
        text: names[at] ? `${names[at]}: ${text} of ${card}` : `${card}: ${text}`,
      },
    ];
  });
  if (binary.length > 0)
    notes.push(
      `column 1 marks ${counted(binary.length, 'card')} as binary or as separators, so any holes pass there: ${ranges(binary, 5)}`,
    );
  return findings;
}
