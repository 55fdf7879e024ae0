// How much a card looks like something that a person keyed. Scores are natural logarithms of odds.
import { CARD_COLUMNS, type Card } from '../card.js';
import { cardCode, textOf } from '../code.js';
import { holesOf, ROWS } from '../holes.js';
import { clamp, sum } from './statistics.js';

const ZONES = holesOf('12-11-0');
const [ZERO, EIGHT, NINE] = [holesOf('0'), holesOf('8'), holesOf('9')];
const ONE_TO_SEVEN = holesOf('1-2-3-4-5-6-7');
/** Cards are numbered in the columns after this. */
const LAST_TEXT_COLUMN = 72;
const MOSTLY_TEXT = 3;
const MAX_FOR_LAYOUT = 6;
const MAX_FOR_HABITS = 3;

/** The chance that text has just so many blanks before it, for each count up to the one given. */
const STARTS = [
  [0, 0.4],
  [1, 0.08],
  [5, 0.025],
  [6, 0.12],
  [15, 0.025],
  [40, 0.0012],
  [CARD_COLUMNS, 0.0002],
] as const;

function countOf(holes: number): number {
  return holes === 0 ? 0 : 1 + countOf(holes & (holes - 1));
}

/** How often a column of text has these holes. Every code builds its characters in the same way. */
function chanceOf(holes: number): number {
  const [zones, digits] = [countOf(holes & ZONES), countOf(holes & ONE_TO_SEVEN)];
  const [eight, nine] = [countOf(holes & EIGHT), countOf(holes & NINE)];
  if (digits > 1 || zones > 2 || (nine > 0 && digits + eight > 0)) return 2e-6;
  if (zones === 2) return 2e-3;
  if (digits + eight + nine === 0) return holes === ZERO ? 0.05 : 0.01;
  return digits + eight === 2 ? 0.005 : zones === 0 ? 0.03 : 0.018;
}

/** The odds that the card is text, against as many holes placed at random. This tells the 12 edge from the 9 edge. */
export function oddsOfText(card: Card): number {
  // A run of one character, such as a line of dashes, counts once.
  const punched = [...card].filter((holes, column) => holes !== 0 && holes !== card[column - 1]);
  const density = clamp(sum(punched.map(countOf)) / (ROWS.length * punched.length || 1), 0.17, 0.9);
  const byChance = (count: number): number =>
    (density ** count * (1 - density) ** (ROWS.length - count)) / (1 - (1 - density) ** ROWS.length);
  return MOSTLY_TEXT + sum(punched.map((holes) => Math.log(chanceOf(holes) / byChance(countOf(holes)))));
}

const WORDS = new RegExp(
  '\\b(AND|ARE|BEGIN|CALL|CARD|COMMON|CONTINUE|DATA|DIMENSION|DSN|ELSE|END|EXEC|FOR|FORMAT|FROM|GO ?TO|INTEGER|' +
    'JOB|MOVE|NOT|PERFORM|PGM|PRINT|PROGRAM|READ|REAL|RETURN|STOP|SUBROUTINE|SYSIN|THAT|THE|THEN|THIS|WITH|WRITE)\\b',
  'gi',
);
/** Brackets open before they close, in the 029 code or the 026. A comma precedes its blank. A name starts with a letter. */
const HABITS = [/^[^()]*\(.*\)[^(]*$/g, /^[^%<]*%.*<[^%]*$/g, /\w[,.;] /g, /\b[A-Z]\w*\d\b/g];
/** With more than this share of different signs, a card is a test pattern or packed data, and those rules do not apply. */
const MAX_SIGNS = 0.09;

/** The odds that the card reads from this end, against the other. */
export function oddsOfForwards(card: Card): number {
  const text = textOf(card, cardCode()).padEnd(CARD_COLUMNS);
  const backwards = Array.from(text).reverse().join('');
  // A habit that shows both ways is chance, and counts for less.
  const lead = (pattern: RegExp): number => {
    const [ours = 0, theirs = 0] = [text, backwards].map((each) => each.match(pattern)?.length ?? 0);
    return (ours - theirs) / (1 + Math.min(ours, theirs));
  };
  const layout = clamp(layoutOf(text) - layoutOf(backwards), -MAX_FOR_LAYOUT, MAX_FOR_LAYOUT);
  const signs = new Set(text.match(/[^\w ]/g)).size;
  const habits = signs > Math.max(4, MAX_SIGNS * text.trim().length) ? [] : HABITS;
  const habitual = sum(habits.map((habit) => 0.8 * clamp(lead(habit), -3, 3)));
  return layout + 4 * lead(WORDS) + clamp(habitual, -MAX_FOR_HABITS, MAX_FOR_HABITS);
}

/** Text starts near column 1, ends anywhere, and has few long gaps. A sequence number may follow it. */
function layoutOf(text: string): number {
  const [body, number] = [text.slice(0, LAST_TEXT_COLUMN), text.slice(LAST_TEXT_COLUMN)];
  const numbered = /\d$/.test(number) && body.endsWith(' ');
  const start = text.search(/\S/);
  const [, chanceOfStart = 0] = STARTS.find(([last]) => start <= last) ?? [];
  const anyColumn = 1 / LAST_TEXT_COLUMN;
  const chanceOfEnd = numbered
    ? anyColumn * (/\d{5}$/.test(number) ? 8 : /\d{3}$/.test(number) ? 3 : 0.3)
    : text.endsWith(' ')
      ? 0.6 * anyColumn
      : 0.1;
  const gaps = (numbered ? body : text).trim().match(/ {12,}/g)?.length ?? 0;
  return Math.log(chanceOfStart * chanceOfEnd * 0.02 ** gaps);
}
