import { isUtf8 } from 'node:buffer';
import type { Peeked } from '../bytes.js';
import { CARD_COLUMNS } from '../card.js';
import { decodeEbcdic, EBCDIC_BLANK } from '../code-page.js';
import { BIN_BYTES, looksLikeH80 } from '../decks/column-binary.js';
import { BCD, CBN, looksLikeSevenTrack } from '../decks/seven-track.js';
import type { Encoding } from '../encoding.js';
import { MediaError } from '../error.js';
import type { Format } from '../formats.js';
import { fitsSchema } from '../jtm/ber.js';
import { binarySchema } from '../jtm/binary.js';
import { printSchema } from '../jtm/print.js';
import { textSchema } from '../jtm/text.js';

export type Start = Pick<Peeked, 'head' | 'whole'>;

const SAMPLE = 4096;
const [ASCII_BLANK, ASCII_LINE_FEED] = [0x20, 0x0a];
const STRAY_CONTROLS = /[\x01-\x06\x0e-\x19\x1c-\x1f]/g;

const OTHER_FILES = [
  [/^%PDF-\d/, 'a PDF; give the listing that it was made from'],
  [/^(?:\x1f\x8b\x08|PK\x03\x04)/, 'compressed; unpack it first'],
  [/^(?:\xff\xfe\0\0|\0\0\xfe\xff)/, 'UTF-32; save it as UTF-8'],
] as const;

function shareOfByte(byte: number, head: Buffer): number {
  const sample = head.toString('latin1', 0, SAMPLE);
  return (sample.split(String.fromCharCode(byte)).length - 1) / Math.max(1, sample.length);
}

function shareOf(pattern: RegExp, text: string): number {
  return 1 - text.replace(pattern, '').length / Math.max(1, text.length);
}

export function refuseOtherFiles({ head, whole }: Start): void {
  if (!whole && !head.some(Boolean)) {
    throw new MediaError(
      'the file starts with nothing but zero bytes; if they are blank cards, use --from bin',
    );
  }
  const opening = head.toString('latin1', 0, 8);
  for (const [magic, what] of OTHER_FILES)
    if (magic.test(opening)) throw new MediaError(`the file is ${what}`);
}

/** The formats whose structure or parity proves them. */
export function provenFormat({ head, whole }: Start): Format | undefined {
  if (looksLikeH80(head)) return 'h80';
  if (fitsSchema(head, whole, printSchema())) return 'jtm-print';
  if (fitsSchema(head, whole, textSchema())) return 'jtm-text';
  if (fitsSchema(head, whole, binarySchema())) return 'jtm-binary';
  if (looksLikeSevenTrack(CBN, head)) return 'cbn';
  return looksLikeSevenTrack(BCD, head) ? 'bcd' : undefined;
}

export function hasAsciiBlanks(head: Buffer): boolean {
  return shareOfByte(ASCII_BLANK, head) > shareOfByte(EBCDIC_BLANK, head);
}

export function isEbcdicText(head: Buffer): boolean {
  if (head.length === 0 || shareOfByte(ASCII_BLANK, head) + shareOfByte(ASCII_LINE_FEED, head) > 0.002)
    return false;
  const padded = head.length >= CARD_COLUMNS && shareOfByte(EBCDIC_BLANK, head) > 0.5;
  return (
    (padded || !isUtf8(head)) && shareOf(/[ -~¬¢\x85\r\n\f]+/g, decodeEbcdic(head.subarray(0, SAMPLE))) > 0.85
  );
}

export function isBin(head: Buffer): boolean {
  return head.length >= BIN_BYTES && head.every((byte, at) => at % 2 === 1 || (byte & 0xf) === 0);
}

/** A few stray controls do not stop a file being text, if it is otherwise well-formed. */
export function isText(head: Buffer, encoding: Encoding, text: string): boolean {
  const hasLines = /[\r\n]/.test(text);
  const strays = text && shareOf(STRAY_CONTROLS, text);
  // A binary card punched with zeros is also UTF-16 for blanks.
  if (isBin(head) && head.includes(0)) return encoding !== 'utf-8' && hasLines && !strays;
  if (!strays) return hasLines || !text.includes('\0');
  if (isUtf8(head) && !head.includes(0)) return strays < 0.4;
  return strays < 0.02 && hasLines && shareOfByte(EBCDIC_BLANK, head) < 0.1;
}

/** Object decks are padded with blanks. Without those, only the size of the whole file is any sign. */
export function isBinaryEbcdic({ head, whole }: Start): boolean {
  if (whole && head.length % CARD_COLUMNS === 0) return true;
  return head.length >= CARD_COLUMNS && shareOfByte(EBCDIC_BLANK, head) > 0.05;
}
