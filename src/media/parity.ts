// Bit 7 of ASCII from a tape, a Teletype line or a file that was copied from one.
import { isAscii, isUtf8 } from 'node:buffer';

/** What bit 7 holds. `mark` is always set, and `none` is always clear. */
export const PARITIES = ['even', 'odd', 'mark', 'none'] as const;
export type Parity = (typeof PARITIES)[number];

const [DATA, BIT_7] = [0x7f, 0x80];

/** The byte for a 7-bit code, with bit 7 as this parity has it. */
export function withParity(code: number, parity: Parity): number {
  const low = code & DATA;
  if (parity === 'mark' || parity === 'none') return parity === 'mark' ? low | BIT_7 : low;
  const isOdd = ((0x6996 >> ((low ^ (low >> 4)) & 0xf)) & 1) === 1;
  return isOdd === (parity === 'even') ? low | BIT_7 : low;
}

export function withoutParity(bytes: Uint8Array): Buffer {
  const plain = Buffer.allocUnsafe(bytes.length);
  for (let at = 0; at < bytes.length; at++) plain[at] = (bytes[at] ?? 0) & DATA;
  return plain;
}

/** How many of some bytes pass a test. */
type Count = (test: (byte: number) => boolean) => number;

function counter(bytes: Uint8Array): Count {
  const counts = new Uint32Array(256);
  for (const byte of bytes) counts[byte] = (counts[byte] ?? 0) + 1;
  return (test) => counts.reduce((sum, count, byte) => (count > 0 && test(byte) ? sum + count : sum), 0);
}

const isGraphic = (byte: number): boolean => (byte & DATA) >= 0x20 && (byte & DATA) < DATA;

function misfits(count: Count, parity: Parity): number {
  return count((byte) => isGraphic(byte) && withParity(byte, parity) !== byte);
}

function bestOf(count: Count): Parity {
  const errors = PARITIES.map((parity) => misfits(count, parity));
  return PARITIES[errors.indexOf(Math.min(...errors))] ?? 'none';
}

/** The parity that most of a text keeps to. Controls are left out, since some programs send line ends with no parity. */
export function commonestParity(bytes: Uint8Array): Parity {
  return bestOf(counter(bytes));
}

/** Padding, and the controls that work a terminal or its tape. In a code page, these bytes are letters or signs. */
const USUAL_CONTROLS = /[\0\x04\x07-\r\x11-\x14\x1a\x1b]/;
const isStray = (byte: number): boolean =>
  (byte & DATA) < 0x20 && !USUAL_CONTROLS.test(String.fromCharCode(byte & DATA));
/** A code page has no reason to put the letters that are CR and LF with bit 7 next to a line end, or to each other. */
const MARKED_LINE_END = /[\r\x8d]\x8a|\x8a\x8d/g;
/** The line end of even parity. One alone may be a word that ends in a DOS letter. */
const MARKED_RETURN = /\x8d\n/g;
const MARKED_PADDING = /\x80{8}|\xff{3}/;
const MARKED_BLANK = 0xa0;
const [MAX_MISFIT_SHARE, MAX_MISFIT_CHARACTERS] = [0.02, 0.08];
/** The chance that so many different characters keep to even or odd parity by accident is one in 2,000. */
const ENOUGH_CHARACTERS = 12;
const ENOUGH_RETURNS = 3;
const MAX_LINE_BYTES = 256;

/** Whether bytes are UTF-8, though a long run of them may have been cut in mid-character. */
function couldBeUtf8(bytes: Buffer): boolean {
  const cuts = bytes.length < MAX_LINE_BYTES ? [0] : [0, 1, 2, 3];
  return cuts.some((cut) => isUtf8(bytes.subarray(0, bytes.length - cut)));
}

/**
 * The parity of a text in which bit 7 is no part of the characters, or `mixed` if they keep to no one parity. Undefined
 * for plain ASCII, for text in a code page or UTF-8, and for what is not text.
 */
export function parityIn(bytes: Buffer): Parity | 'mixed' | undefined {
  if (couldBeUtf8(bytes)) return undefined;
  const count = counter(bytes);
  const graphics = count(isGraphic);
  const high = count((byte) => byte >= BIT_7 && isGraphic(byte));
  const highStrays = count((byte) => byte >= BIT_7 && isStray(byte));
  if (count(isStray) > graphics * MAX_MISFIT_SHARE || highStrays > high * MAX_MISFIT_SHARE) return undefined;
  const text = bytes.toString('latin1');
  const ends = text.match(MARKED_LINE_END)?.length ?? 0;
  const returns = text.match(MARKED_RETURN)?.length ?? 0;
  const marksLines = (ends > 0 || returns >= ENOUGH_RETURNS) && (ends + returns) * MAX_LINE_BYTES >= high;
  if (high === 0) return marksLines || MARKED_PADDING.test(text) ? 'none' : undefined;

  const parity = bestOf(count);
  const errors = misfits(count, parity);
  const used = [...new Set(bytes)].filter(isGraphic);
  const characters = used.length;
  // EBCDIC's blank has odd parity, and may be nearly all of a file, so the different characters must fit too.
  const fits =
    errors <= graphics * MAX_MISFIT_SHARE &&
    used.filter((byte) => withParity(byte, parity) !== byte).length <= characters * MAX_MISFIT_CHARACTERS;
  const isShown = {
    even: returns > 0 || characters >= ENOUGH_CHARACTERS,
    odd: characters >= ENOUGH_CHARACTERS,
    // Cyrillic and East Asian text sets bit 7 of every letter too, but not of its blanks and line ends.
    mark:
      count((byte) => byte === MARKED_BLANK) > graphics / 20 &&
      (characters >= ENOUGH_CHARACTERS || text.includes('\x8d')),
    none: false,
  }[parity];
  if (!marksLines && !(isShown && fits)) return undefined;
  return errors === 0 ? parity : 'mixed';
}

/** After this many lines in which bit 7 was part of the characters, a stream is taken to have no parity. */
const LINES_JUDGED = 16;
const LINE_END = /[\n\f]|[\r\x8d]\x8a/;

/** Finds parity in a stream, which cannot be read ahead, by judging its first lines that have bit 7 set anywhere. */
export class ParityFilter {
  /** Once it has been found, bit 7 is cleared to the end of the stream. */
  found: Parity | 'mixed' | undefined;
  private linesLeft = LINES_JUDGED;
  private previous = '';

  /** As many of the bytes as can be judged yet, without their parity. Give the others again, with those that follow. */
  take(bytes: Buffer, last: boolean): Buffer {
    if (this.found) return withoutParity(bytes);
    if (this.linesLeft === 0) return bytes;
    const end = isAscii(bytes) ? bytes.length : this.judge(bytes, last);
    if (end > 0) this.previous = bytes.toString('latin1', end - 1, end);
    const judged = bytes.subarray(0, end);
    return this.hasFound() ? Buffer.concat([judged, withoutParity(bytes.subarray(end))]) : judged;
  }

  private hasFound(): boolean {
    return this.found !== undefined;
  }

  /** Gives the offset at which parity starts, or else how many bytes are known to have none. */
  private judge(bytes: Buffer, last: boolean): number {
    const text = bytes.toString('latin1');
    const marked = /[\x80-\xff]/g;
    for (; this.linesLeft > 0 && marked.test(text); this.linesLeft--) {
      const start = marked.lastIndex - 1;
      const before = (text[start - 1] ?? this.previous) === '\r' ? '\r' : '';
      const rest = before + text.slice(start, start + MAX_LINE_BYTES);
      const end = LINE_END.exec(rest);
      if (!end && !last && start + MAX_LINE_BYTES > text.length) return start;
      const line = end ? rest.slice(0, end.index + end[0].length) : rest;
      this.found = parityIn(Buffer.from(line, 'latin1'));
      if (this.found) return start;
      marked.lastIndex = start + line.length - before.length;
    }
    return bytes.length;
  }
}
