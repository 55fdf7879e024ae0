// What `info`, `check` and `diff` say of a tape.
import { createHash } from 'node:crypto';
import { counted } from '../base/counted.js';
import type { Loading } from '../media/tape/loaders.js';
import { differencesOf, punchedPart, rowsText } from '../media/tape/rows.js';
import type { TapeInput } from './input-file.js';

/** The `tape` of an entry of `info --json`. */
export interface TapeFacts {
  readonly rows: number;
  readonly leader: number;
  readonly trailer: number;
  /** The code and parity of a text tape. */
  readonly code: string | null;
  readonly parity: string | null;
  /** The loader's format of a binary tape, and how its checksums came out. */
  readonly format: Loading['format'] | null;
  readonly verified: number | null;
  readonly faults: readonly string[] | null;
}

export function factsOfTape({ rows, content }: TapeInput): TapeFacts {
  const { start, rows: punched } = punchedPart(rows);
  const text = content.kind === 'text' ? content : undefined;
  const loading = content.kind === 'binary' ? content.loading : undefined;
  return {
    rows: rows.length,
    leader: start,
    trailer: rows.length - start - punched.length,
    code: text?.code ?? null,
    parity: text?.parity ?? null,
    format: loading?.format ?? null,
    verified: loading?.verified ?? null,
    faults: loading?.faults ?? null,
  };
}

/** The SHA-256 of the rows between leader and trailer, which is the same however the tape was threaded. */
export function checksumOfTape(rows: Uint8Array): string {
  return createHash('sha256').update(punchedPart(rows).rows).digest('hex');
}

export function tapeInWords({
  rows,
  leader,
  trailer,
  code,
  parity,
  format,
  verified,
  faults,
}: TapeFacts): string {
  return [
    `${rowsText(rows)}, with ${leader} of leader and ${trailer} of trailer`,
    ...(code === null ? [] : [`${code}, parity ${parity ?? ''}`]),
    ...(format === null ? [] : [`${format}, ${resultOf(verified ?? 0, faults ?? [])}`]),
  ].join('; ');
}

function resultOf(verified: number, faults: readonly string[]): string {
  if (verified + faults.length === 0) return 'which has no checksum';
  return `${counted(verified, 'checksum')} right, ${faults.length > 0 ? counted(faults.length, 'fault') : 'no faults found'}`;
}

/** Lines to show, and whether they are of something wrong. */
interface Report {
  readonly lines: readonly string[];
  readonly failed: boolean;
}

export function checkTape(rows: Uint8Array, loading: Loading | undefined): Report {
  const tape = `a binary tape of ${rowsText(rows.length)}`;
  if (!loading)
    return {
      lines: [`${tape}, in no format whose checksums are known, so it is not checked`],
      failed: false,
    };
  const { name, verified, faults, notes } = loading;
  const summary = `${tape}, ${name}${verified + faults.length > 0 ? ':' : ','} ${resultOf(verified, faults)}`;
  return { lines: [...faults, ...notes.map((note) => `note: ${note}`), summary], failed: faults.length > 0 };
}

export function compareTapes(first: Buffer, second: Buffer): Report {
  const differences = differencesOf(first, second);
  if (differences.length > 0) return { lines: [...differences, 'the tapes differ'], failed: true };
  const apart = first.equals(second) ? '' : ' but for leader and trailer';
  return {
    lines: [`the tapes are the same${apart}: ${rowsText(punchedPart(first).rows.length)}`],
    failed: false,
  };
}
