// How an emulated machine's paper and cards are shown on a terminal.
import { textOf } from '../media/code.js';

export const PERFORATION = '- '.repeat(36).trimEnd();

/** An overprint goes beneath its line, with a plus in the margin. */
export function lineView(passes: readonly string[]): string[] {
  return passes.length === 0 ? [''] : passes.map((pass, index) => `${index === 0 ? ' ' : '+'}${pass}`);
}

export function cardView(card: string | Uint16Array): string {
  return typeof card === 'string' ? card : textOf(card);
}

/** A row of tape, with channel 8 at the left and a dot for the feed hole, and then its code and character. */
export function rowView(row: number): string {
  const holes = row.toString(2).padStart(8, '0').replaceAll('0', ' ').replaceAll('1', 'o');
  const character = String.fromCharCode(row & 0x7f).replace(/[^!-~]/, '');
  return `|${holes.slice(0, 5)}.${holes.slice(5)}| ${row.toString(16).padStart(2, '0')} ${character}`.trimEnd();
}
