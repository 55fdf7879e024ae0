import { isUtf8 } from 'node:buffer';
import type { Peeked } from '../bytes.js';
import { CARD_COLUMNS } from '../card.js';
import { decodeEbcdic, EBCDIC_BLANK } from '../code-page.js';
import { BIN_BYTES, looksLikeH80 } from '../decks/column-binary.js';
import { BCD, CBN, looksLikeSevenTrack, markedRecords } from '../decks/seven-track.js';
import type { Encoding } from '../encoding.js';
import type { Format } from '../formats.js';
import { fitsSchema } from '../jtm/ber.js';
import { binarySchema } from '../jtm/binary.js';
import { printSchema } from '../jtm/print.js';
import { textSchema } from '../jtm/text.js';
import { BLANK } from '../lines.js';
import { isPicture } from '../scan/signature.js';

export interface Start extends Pick<Peeked, 'head' | 'whole'> {
  /** The length of the whole input, if it is a file. */
  readonly size?: number | undefined;
}

const SAMPLE = 4096;
/** With fewer line ends than one in so many bytes, a file that is not UTF-8 is binary. */
const MAX_UNBROKEN_BYTES = 1024;
const ASCII_LINE_FEED = 0x0a;
// DLE and DC1 to DC4 move the paper of DEC's printers.
const STRAY_CONTROLS = /[\x01-\x06\x0e\x0f\x15-\x19\x1c-\x1f]/g;

function shareOfByte(byte: number, head: Buffer): number {
  const sample = head.toString('latin1', 0, SAMPLE);
  return (sample.split(String.fromCharCode(byte)).length - 1) / Math.max(1, sample.length);
}

function shareOf(pattern: RegExp, text: string): number {
  return 1 - text.replace(pattern, '').length / Math.max(1, text.length);
}

/** The formats whose structure or parity proves them. */
export function provenFormat({ head, whole }: Start): { format: Format; reason: string } | undefined {
  if (isPicture(head)) return { format: 'scan', reason: 'it is a PNG, JPEG or TIFF picture' };
  if (looksLikeH80(head)) return { format: 'h80', reason: `it starts with ${head.toString('latin1', 0, 3)}` };
  const ber = 'it is BER, and fits the schema in ISO 8832';
  if (fitsSchema(head, whole, printSchema())) return { format: 'jtm-print', reason: ber };
  if (fitsSchema(head, whole, textSchema())) return { format: 'jtm-text', reason: ber };
  if (fitsSchema(head, whole, binarySchema())) return { format: 'jtm-binary', reason: ber };
  const records = markedRecords(head) ?? [];
  const found = [CBN, BCD].find((format) => looksLikeSevenTrack(format, records));
  const parity = found === CBN ? 'odd' : 'even';
  return (
    found && {
      format: found.name,
      reason: `each card opens with a mark, and each frame has ${parity} parity`,
    }
  );
}

export function hasAsciiBlanks(head: Buffer): boolean {
  return shareOfByte(BLANK, head) > shareOfByte(EBCDIC_BLANK, head);
}

export function isEbcdicText(head: Buffer): boolean {
  if (head.length === 0 || shareOfByte(BLANK, head) + shareOfByte(ASCII_LINE_FEED, head) > 0.002)
    return false;
  const padded = head.length >= CARD_COLUMNS && shareOfByte(EBCDIC_BLANK, head) > 0.5;
  return (
    (padded || !isUtf8(head)) && shareOf(/[ -~¬¢\x85\r\n\f]+/g, decodeEbcdic(head.subarray(0, SAMPLE))) > 0.85
  );
}

export function isBin(head: Buffer): boolean {
  return head.length >= BIN_BYTES && head.every((byte, at) => at % 2 === 1 || (byte & 0xf) === 0);
}

function hasFewLineEnds(head: Buffer, text: string): boolean {
  if (head.length <= MAX_UNBROKEN_BYTES || isUtf8(head)) return false;
  // Prose may have a paragraph to a line, but it has blanks between its words.
  return text.split(/[\r\n]/).length * MAX_UNBROKEN_BYTES < head.length && shareOfByte(BLANK, head) < 0.02;
}

/** A few stray controls do not stop a file being text, if it is otherwise well-formed. */
export function isText(head: Buffer, encoding: Encoding, text: string): boolean {
  const hasLines = /[\r\n]/.test(text);
  const strays = text && shareOf(STRAY_CONTROLS, text.replaceAll('\0', '') || ' ');
  // A binary card punched with zeros is also UTF-16 for blanks.
  if (isBin(head) && head.includes(0)) return encoding !== 'utf-8' && hasLines && !strays;
  if (encoding === 'utf-8' && hasFewLineEnds(head, text)) return false;
  if (!strays) return hasLines || !text.includes('\0');
  if (isUtf8(head) && !head.includes(0)) return strays < 0.4;
  return strays < 0.02 && hasLines && shareOfByte(EBCDIC_BLANK, head) < 0.1;
}

function shareOfCards(pattern: RegExp, head: Buffer): number {
  const cards = decodeEbcdic(head).match(/[^]{80}/g) ?? [];
  return cards.filter((card) => pattern.test(card)).length / cards.length;
}

/** Why EBCDIC cards that are not text are a program, if they are. */
function signOfProgram(head: Buffer): string | undefined {
  if (shareOfCards(/^\x02(?:ESD|TXT|RLD|END|SYM|REP|SLC|LDT)/, head) > 0.1)
    return 'it has the cards of an object deck';
  // A PSW, and then a channel command that reads more.
  const isIpl =
    head.length >= CARD_COLUMNS && head[8] === 0x02 && head[13] === 0 && head[14] === 0 && head[15] !== 0;
  return isIpl ? 'its first card is one for IPL' : undefined;
}

/** Why a file that is not text seems to be EBCDIC cards, if it does. Its size alone is no evidence. */
export function signOfBinaryEbcdic({ head }: Start): string | undefined {
  const padded = shareOfCards(/^(?! *$).*[^ ] {8,}$|^[ -~¬¢]+$/s, head) > 0.5;
  return (
    signOfProgram(head) ??
    (padded ? 'most of its 80-byte records are EBCDIC text, or end in its blanks' : undefined)
  );
}

/** Whether, as EBCDIC cards, a file would be neither text nor a program, so that only its blanks speak for that reading. */
export function fitsNoCode(head: Buffer): boolean {
  const punched = shareOfCards(/[^ ]/, head);
  return shareOfCards(/[\x01-\x1f\x7f-\x9f]/, head) > punched / 2 && !signOfProgram(head);
}
