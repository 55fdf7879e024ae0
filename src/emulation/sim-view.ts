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
