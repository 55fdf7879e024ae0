// Paper tape is a byte a row. Channel 1 is bit 0, and a hole is 1.
import { counted } from '../../base/counted.js';
import type { Batches } from '../batches.js';
import { MediaError } from '../error.js';
import { gatherBytes } from '../bytes.js';

/** Eight rolls of 1,000 feet, so a tape is held in memory whole. */
export const MAX_ROWS = 1_000_000;

export interface TapeLine {
  readonly text: string;
  /** Why it may not be what was punched. */
  readonly flaw?: string;
}

export interface TapeText {
  readonly lines: readonly TapeLine[];
  /** The last line has neither an ending nor a trailer after it. */
  readonly stopsShort: boolean;
}

/** No holes but perhaps channel 8, as in a leader. */
export const isBlank = (row: number): boolean => (row & 0x7f) === 0;

/** Blank or rubbed out, whatever its parity. */
export const isFiller = (row: number): boolean => isBlank(row) || (row & 0x7f) === 0x7f;

export function rowsText(count: number): string {
  return counted(count, 'row');
}

/** The chunks of a document of bytes. */
export async function* chunksOf(batches: Batches<Uint8Array>): AsyncIterable<Uint8Array> {
  for await (const batch of batches) yield* batch;
}

/** A whole tape, from chunks whose buffer may be used again. */
export function gatherRows(chunks: AsyncIterable<Uint8Array>): Promise<Buffer> {
  return gatherBytes(chunks, MAX_ROWS, new MediaError(`a tape has at most ${MAX_ROWS} rows`, 'split it'));
}

/** Where the holes begin and end. How much leader is read depends on how the tape was threaded. */
export function punchedPart(rows: Uint8Array): { readonly start: number; readonly rows: Uint8Array } {
  const isPunched = (row: number): boolean => !isBlank(row);
  const start = Math.max(0, rows.findIndex(isPunched));
  return { start, rows: rows.subarray(start, rows.findLastIndex(isPunched) + 1) };
}

const MAX_DIFFERENCES_NAMED = 20;

/** How two readings of a tape differ, leader and trailer apart. Rows are counted from 1, in the first reading. */
export function differencesOf(firstReading: Uint8Array, secondReading: Uint8Array): string[] {
  const { start, rows: first } = punchedPart(firstReading);
  const { rows: second } = punchedPart(secondReading);
  const hex = (row = 0): string => row.toString(16).toUpperCase().padStart(2, '0');
  const differing = [...first.keys()].filter((at) => first[at] !== second[at]);
  if (first.length !== second.length) {
    const from = start + (differing[0] ?? first.length) + 1;
    return [
      `${rowsText(first.length)} between leader and trailer, then ${second.length}; they part at row ${from}`,
    ];
  }
  const named = differing
    .slice(0, MAX_DIFFERENCES_NAMED)
    .map((at) => `row ${start + at + 1}: ${hex(first[at])}, then ${hex(second[at])}`);
  return differing.length > MAX_DIFFERENCES_NAMED
    ? [...named, `and ${differing.length - MAX_DIFFERENCES_NAMED} more`]
    : named;
}
