// Which files are images of paper tape, and what a tape holds.
import { isUtf8 } from 'node:buffer';
import { closeSync, openSync, readFileSync, readSync, statSync } from 'node:fs';
import { cure, option } from '../../base/problem.js';
import { orUndefined } from '../../base/system-error.js';
import { CHUNK_BYTES } from '../bytes.js';
import { CARD_COLUMNS } from '../card.js';
import { detect, UnknownFormat } from '../detect/detect.js';
import { MediaError } from '../error.js';
import { passesOf } from '../listings/passes.js';
import { commonestParity, type Parity } from '../parity.js';
import { codeOfTape, tapeCode, textInCode } from './code.js';
import { loadingOf, type Loading } from './loaders.js';
import { isFiller, MAX_ROWS, type TapeText } from './rows.js';
import { textOfTape } from './text.js';

const TAPE_NAME = /\.(ptp|ptap|rim|lda)$/i;
/** Other kinds of file have these names too, so the bytes must agree. */
const LIKELY_NAME = /\.(pt|abs|7ch|8ch|5ch|ptr|ptw|pap|papertape)$/i;
const OPENING_BYTES = 256;
/** Under two inches. A file that has a tape's name needs less. */
const [LEADER_ROWS, NAMED_LEADER_ROWS] = [16, 2];
const ROWS_A_ROLL = 120_000;
const FORM_FEED = 0x0c;

/** Whether a file that is to be written is the image of a tape: by the format given for it, or else by its name. */
export function isTapeName(file: string, format: string | undefined): boolean {
  return format === undefined ? TAPE_NAME.test(file) || LIKELY_NAME.test(file) : format === 'raw';
}

/** A file that could be a tape. Most files are ruled out by their size, or by opening with plain text. */
function candidate(file: string): Buffer | undefined {
  const stats = statSync(file);
  if (!stats.isFile() || stats.size > MAX_ROWS) return undefined;
  const opening = Buffer.alloc(OPENING_BYTES, ' ');
  const descriptor = openSync(file, 'r');
  try {
    readSync(descriptor, opening);
  } finally {
    closeSync(descriptor);
  }
  return /^[\t-\r -~]*$/.test(opening.toString('latin1')) ? undefined : readFileSync(file);
}

function readingOf(rows: Buffer): 'text' | 'other' | 'unknown' {
  try {
    const start = {
      head: rows.subarray(0, CHUNK_BYTES),
      whole: rows.length <= CHUNK_BYTES,
      size: rows.length,
    };
    const { format, encoding, storageDoubt } = detect(start, {});
    if (encoding === 'utf-16le' || encoding === 'utf-16be') return 'other';
    if (storageDoubt?.code === 'guessed-format') return 'unknown';
    return format === 'text' || format === 'unsure' ? 'text' : 'other';
  } catch (error) {
    return error instanceof UnknownFormat ? 'unknown' : 'other';
  }
}

function evidenceIn(rows: Buffer, isLikely: boolean): string | undefined {
  if (!isLikely && !rows.includes(0) && isUtf8(rows)) return undefined;
  const reading = readingOf(rows);
  if (reading === 'other') return undefined;
  const loading = loadingOf(rows);
  if (loading && (loading.verified > 0 || reading === 'unknown')) return `it is ${loading.name}`;
  const code = codeOfTape(rows);
  if (code) return `its rows keep to the characters and parity of ${code.name}`;
  const leader = rows.findIndex((row) => !isFiller(row));
  const named = 'its extension says that it is a paper tape';
  if (reading === 'unknown') {
    if (isLikely) return named;
    return leader >= LEADER_ROWS && rows.length <= ROWS_A_ROLL
      ? 'it is not text, and opens with leader'
      : undefined;
  }
  if (!isLikely || leader < NAMED_LEADER_ROWS) return undefined;
  const text = textOfTape(rows);
  if (!text) return named;
  // Text that cards would not hold whole is better read as the listing that it also is.
  const isDeck = text.lines.every(({ flaw }) => !flaw) && !rows.some((row) => (row & 0x7f) === FORM_FEED);
  return isDeck ? named : undefined;
}

/** Why an input is the image of a paper tape, in words that can follow "because". Undefined if it is not. */
export function signOfTape(file: string, format: string | undefined): string | undefined {
  if (format !== undefined) return format === 'raw' ? '--from says that it is a paper tape' : undefined;
  if (TAPE_NAME.test(file)) return 'its extension says that it is a paper tape';
  // Whoever reads the file next will say why it cannot be read.
  const rows = file === '-' ? undefined : orUndefined(() => candidate(file));
  return rows && evidenceIn(rows, LIKELY_NAME.test(file));
}

export function isTapeFile(file: string, format: string | undefined): boolean {
  return signOfTape(file, format) !== undefined;
}

export type TapeContent =
  | { readonly kind: 'text'; readonly text: TapeText; readonly code: string; readonly parity: Parity }
  | { readonly kind: 'binary'; readonly loading: Loading | undefined };

/** `codeName` is `ascii` or names a tape code. By default, the rows decide. */
export function contentOf(rows: Buffer, codeName?: string): TapeContent {
  const loading = codeName ? undefined : loadingOf(rows);
  if (loading && loading.verified > 0) return { kind: 'binary', loading };
  const code =
    codeName === undefined ? codeOfTape(rows) : codeName === 'ascii' ? undefined : tapeCode(codeName);
  if (code) return { kind: 'text', text: textInCode(rows, code), code: code.name, parity: code.parity };
  const text = textOfTape(rows);
  return text
    ? { kind: 'text', text, code: 'ascii', parity: commonestParity(rows) }
    : { kind: 'binary', loading };
}

function fitsCard(line: string): boolean {
  const [typed = '', ...overprints] = passesOf(line) ?? [line];
  return typed.length <= CARD_COLUMNS && overprints.length === 0;
}

/** The text of a tape as a file. It is a deck if each line fits a card, and otherwise a listing. */
export function textInTape(
  content: TapeContent,
  keepsFlaws = false,
): { bytes: Buffer; format: 'cards' | 'text' } {
  if (content.kind === 'binary')
    throw new MediaError(
      `it is a binary tape${content.loading ? ` ${content.loading.name}` : ''}, with no text`,
      cure`it can be drawn with ${option('to', 'svg')}, or punched with ${option('from', 'raw')}`,
    );
  const { lines } = content.text;
  const flawed = keepsFlaws ? -1 : lines.findIndex(({ flaw }) => flaw !== undefined);
  if (flawed >= 0)
    throw new MediaError(
      `line ${flawed + 1}: ${lines[flawed]?.flaw ?? ''}`,
      'read the tape again',
      cure`take it as it is with ${option('replace')}`,
    );
  const bytes = Buffer.from(lines.map(({ text }) => `${text}\n`).join(''));
  return { bytes, format: lines.every(({ text }) => fitsCard(text)) ? 'cards' : 'text' };
}
