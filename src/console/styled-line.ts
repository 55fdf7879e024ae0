import { printable } from '../media/printable.js';
import type { Style } from './theme.js';

export type Span = readonly [text: string, style?: Style | undefined];
export type Line = readonly Span[];

/** Stands in the second cell of a character that takes two. */
export const SECOND_CELL = '\u200b';

const PLAIN = /^[ -~]*$/;
const NO_WIDTH = /[\p{M}\p{Cf}\u1160-\u11ff]/gu;
// Terminals disagree on the width of these, and one wrong guess would shift the rest of the row.
const UNSURE_WIDTH =
  /[\p{Emoji_Presentation}\p{Cn}\u{10000}-\u{10ffff}\u1100-\u115f\u2329\u232a\u2e80-\u2fff]/gu;
const WIDE =
  /[\u3000-\u303e\u3041-\u4dbf\u4e00-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe30-\ufe6f\uff01-\uff60\uffe0-\uffe6]/g;

/** Text that can do nothing to a terminal, with one UTF-16 unit for each cell that it takes. */
export function cellsOf(text: string): string {
  if (PLAIN.test(text)) return text;
  return printable(text)
    .normalize()
    .replace(NO_WIDTH, '')
    .replace(UNSURE_WIDTH, '?')
    .replace(WIDE, `$&${SECOND_CELL}`);
}

export function widthOf(line: Line): number {
  return line.reduce((sum, [text]) => sum + cellsOf(text).length, 0);
}

/** Exactly `width` cells of text. What is cut off leaves the mark. */
export function fitted(text: string, width: number, mark: string): string {
  const cells = cellsOf(text);
  if (cells.length <= width) return cells.padEnd(width);
  const kept = Math.max(0, width - mark.length);
  return (cells[kept] === SECOND_CELL ? `${cells.slice(0, kept - 1)} ` : cells.slice(0, kept)) + mark;
}

/** Breaks at blanks where it can. */
export function wrapped(text: string, width: number): string[] {
  const space = Math.max(2, width);
  const rows: string[] = [];
  let rest = cellsOf(text);
  while (rest.length > space) {
    const blank = rest.lastIndexOf(' ', space);
    const end = blank > 0 ? blank : space - Number(rest[space] === SECOND_CELL);
    rows.push(rest.slice(0, end));
    rest = rest.slice(end).trimStart();
  }
  return [...rows, rest];
}

export function clamp(value: number, min: number, max: number): number {
  return Math.max(min, Math.min(value, max));
}
