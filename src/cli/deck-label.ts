import { readFileSync, statSync } from 'node:fs';

/** `box.h80` has its record in `box.h80.label.json`. */
export const LABEL_SUFFIX = '.label.json';
const MAX_LABEL_BYTES = 16_384;

/** What `read --label` keeps beside a deck's file. */
export interface DeckLabel {
  readonly label: string;
  /** When the file was written, in ISO 8601. */
  readonly date: string;
  readonly reader: string;
  readonly cards: number;
  /** Of the holes, as `info` gives it. */
  readonly sha256: string;
  /** The deck was read twice, the same both times. */
  readonly verified: boolean;
  /** The card code, which the holes of a text file depend on. */
  readonly code: string;
}

/** The record beside a file, if there is one that makes sense. */
export function labelBeside(file: string): DeckLabel | undefined {
  try {
    const stats = statSync(file + LABEL_SUFFIX);
    if (!stats.isFile() || stats.size > MAX_LABEL_BYTES) return undefined;
    const record = JSON.parse(readFileSync(file + LABEL_SUFFIX, 'utf8')) as Partial<DeckLabel>;
    const { label, date, reader, sha256 } = record;
    return [label, date, reader, sha256].every((text) => typeof text === 'string')
      ? (record as DeckLabel)
      : undefined;
  } catch {
    return undefined;
  }
}
