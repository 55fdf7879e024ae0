import { largeLetters, LETTER_HEIGHT, lettersThatFit } from './dot-letters.js';
import { MediaError } from './error.js';
import type { Paper } from './paper.js';
import { printable } from './printable.js';

export const MAX_NAME_LENGTH = 40;

/** Capitals that Unicode does not take apart into a letter and an accent, and the signs that phones put in. */
const NEAREST: Readonly<Record<string, string>> = {
  Æ: 'AE',
  Œ: 'OE',
  Þ: 'TH',
  ẞ: 'SS',
  Ø: 'O',
  Ł: 'L',
  Ð: 'D',
  Đ: 'D',
  Ħ: 'H',
  Ŧ: 'T',
  Ŋ: 'N',
  Ə: 'E',
  '‘': "'",
  '’': "'",
  ʻ: "'",
  ʼ: "'",
  '“': '"',
  '”': '"',
  '‐': '-',
  '–': '-',
  '—': '-',
};
const NOT_IN_A_NAME = /[^A-Z0-9 .,'&-]/u;
const MONTHS = 'JANUARY FEBRUARY MARCH APRIL MAY JUNE JULY AUGUST SEPTEMBER OCTOBER NOVEMBER DECEMBER'.split(
  ' ',
);
/** The rules above and below, the caption, and the blank lines round them. */
const FRAME_LINES = 9;

/** Each letter as the nearest capital with no accent. Anything else stays. */
export function inPlainCapitals(text: string): string {
  const bare = text.replaceAll('´', "'").normalize('NFKD').replace(/\p{M}/gu, '').toUpperCase();
  return Array.from(bare, (character) => NEAREST[character] ?? character).join('');
}

/** A visitor's name, in the characters that both a keypunch and a banner have. */
export function souvenirName(typed: string): string {
  const name = inPlainCapitals(typed).replace(/\s+/g, ' ').trim();
  const [stranger] = NOT_IN_A_NAME.exec(name) ?? [];
  if (stranger !== undefined) {
    throw new MediaError(
      `a souvenir cannot have "${printable(stranger)}"`,
      `use the letters A to Z, digits and . , ' & -`,
    );
  }
  if (name === '' || name.length > MAX_NAME_LENGTH)
    throw new MediaError(`a name on a souvenir is 1 to ${MAX_NAME_LENGTH} characters long`);
  return name;
}

function dayOf(date: Date): string {
  return `${date.getDate()} ${MONTHS[date.getMonth()] ?? ''} ${date.getFullYear()}`;
}

export function souvenirCard(name: string, date: Date): string {
  return `${name}    ${dayOf(date)}`;
}

/** A row may end at a blank, or after a hyphen. Each word keeps the blank before it. */
function wordsOf(name: string): string[] {
  return name.split(/(?<=-)(?! )|(?= )/);
}

/** Words share a row where they fit, and are broken only if they are longer than one. */
function rowsOf(name: string, letters: number): string[] {
  const rows: string[] = [];
  for (const word of wordsOf(name)) {
    const joined = `${rows.at(-1) ?? ''}${word}`;
    if (rows.length > 0 && joined.length <= letters) rows[rows.length - 1] = joined;
    else rows.push(...(word.trim().match(new RegExp(`.{1,${letters}}`, 'g')) ?? []));
  }
  return rows;
}

/** A character is taller than it is wide, so these dots are near to square. The largest is first. */
const DOT_SIZES = [
  { across: 4, down: 2 },
  { across: 3, down: 2 },
  { across: 2, down: 1 },
  { across: 1, down: 1 },
];

/** The lines of one sheet: the name as large as it fits, and the date. */
export function souvenirBanner(name: string, date: Date, paper: Pick<Paper, 'columns' | 'lines'>): string[] {
  const longestWord = Math.max(...wordsOf(name).map((word) => word.trim().length));
  const settings = DOT_SIZES.flatMap(({ across, down }) => {
    const letters = lettersThatFit(paper.columns, across);
    if (letters < (across === 1 ? 1 : longestWord)) return [];
    const lines = rowsOf(name, letters).flatMap((row) => largeLetters(row, across));
    return [lines.flatMap((line) => Array<string>(down).fill(line))];
  });
  const room = Math.max(0, paper.lines - FRAME_LINES);
  const wholeRows = room - (room % (LETTER_HEIGHT + 1));
  const large = settings.find(({ length }) => length <= room) ?? settings.at(-1)?.slice(0, wholeRows) ?? [];
  const rule = '*'.repeat(paper.columns);
  const centred = (text: string): string =>
    (' '.repeat(Math.max(0, paper.columns - text.length) >> 1) + text).trimEnd();
  return [rule, '', '', ...large, '', name, dayOf(date), '', rule].map(centred);
}
