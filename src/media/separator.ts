import { largeLetters, LETTER_HEIGHT, lettersThatFit } from './dot-letters.js';
import { inGlyphsOf } from './glyphs.js';
import { withoutTrailingBlanks } from './lines.js';
import type { Page, Paper } from './paper.js';

interface SeparatorJob {
  readonly id: number;
  readonly name: string;
  readonly owner: string;
  readonly time: Date;
}

const MAX_BLOCK_ROWS = 3;

/** The name as large as fits, on up to three rows. What does not fit is still in the caption. */
function banner(name: string, columns: number, lines: number): string[] {
  const scale = name.length <= lettersThatFit(columns, 2) ? 2 : 1;
  const letters = lettersThatFit(columns, scale);
  if (letters === 0) return [];
  const rows = Math.min(
    MAX_BLOCK_ROWS,
    Math.ceil(name.length / letters),
    Math.floor(lines / (LETTER_HEIGHT + 1)),
  );
  const words = Array.from({ length: rows }, (_, row) => name.slice(row * letters, (row + 1) * letters));
  return words.flatMap((word) => largeLetters(word, scale));
}

function localTime(time: Date): string {
  const shifted = new Date(time.getTime() - time.getTimezoneOffset() * 60_000);
  return shifted.toISOString().slice(0, 19).replace('T', ' ');
}

function caption(job: SeparatorJob, paper: Paper): string[] {
  const fields = [`JOB ${job.id}`, job.name, job.owner, localTime(job.time)]
    .filter(Boolean)
    .map((field) => inGlyphsOf(paper, field));
  const line = fields.join('    ');
  return line.length <= paper.columns ? [line] : fields;
}

function centred(text: string, columns: number): string {
  const characters = Array.from(text).slice(0, columns);
  return withoutTrailingBlanks(' '.repeat((columns - characters.length) >> 1) + characters.join(''));
}

/** The sheet that goes before a job, so that an operator can find it in the stack. */
export function separatorPage(job: SeparatorJob, paper: Paper): Page {
  const words = caption(job, paper);
  const name = inGlyphsOf({ glyphs: 'ascii', lowerCase: false }, job.name).trim();
  const body = [...banner(name, paper.columns, paper.lines - words.length), ...words];
  const rule = '*'.repeat(paper.columns);
  const ruled = [rule, '', '', ...body, '', rule];
  const rows = (ruled.length <= paper.lines ? ruled : body).slice(0, paper.lines);
  const top = 1 + Math.floor((paper.lines - rows.length) / 6);
  const strikes = rows.map((row, index) => ({ line: top + index, text: centred(row, paper.columns) }));
  return { strikes: strikes.filter(({ text }) => text) };
}
