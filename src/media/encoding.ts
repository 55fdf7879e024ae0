import { isAscii, isUtf8 } from 'node:buffer';
import { StringDecoder } from 'node:string_decoder';
import { chunksOf, type ByteSource } from './bytes.js';
import { decodeEbcdic, isCodePage, type CodePage } from './code-page.js';

/** `utf-8` takes any byte that is not part of a UTF-8 sequence as Windows-1252, so it reads both. */
export type Encoding = 'utf-8' | 'utf-16le' | 'utf-16be' | 'latin1' | CodePage;

// Bytes 80 to 9F. Some releases of Node 20 decode Windows-1252 as Latin-1, so TextDecoder will not do.
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';
const SEQUENCE = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\x9f]/g;
/** Shift JIS follows a byte from 81 to 9F with one that may be ASCII. */
const FOREIGN_RUN = /[\x80-\x9f\xa1-\xff]{4}|(?:[\x81-\x9f][@-~\x80-\xfc]){3}/;

function decodeMixed(bytes: Buffer): string {
  if (isAscii(bytes)) return bytes.toString('latin1');
  if (isUtf8(bytes)) return bytes.toString('utf8');
  return bytes.toString('latin1').replace(SEQUENCE, (found) => {
    const sequence = Buffer.from(found, 'latin1');
    if (isUtf8(sequence)) return sequence.toString('utf8');
    return Array.from(sequence, (byte) => WINDOWS_1252[byte - 0x80] ?? String.fromCharCode(byte)).join('');
  });
}

/** How many bytes at the end may be the start of a UTF-8 sequence. */
function unfinished(bytes: Buffer): number {
  for (let back = 1; back <= 3; back++) {
    const byte = bytes[bytes.length - back] ?? 0;
    if (byte < 0x80) return 0;
    if (byte >= 0xc0) return back < (byte >= 0xf0 ? 4 : byte >= 0xe0 ? 3 : 2) ? back : 0;
  }
  return 0;
}

/** Takes as many bytes as make whole characters, and says how many those were. */
type Decoder = (bytes: Buffer, last: boolean) => readonly [text: string, used: number];

function decoderFor(encoding: Encoding): Decoder {
  if (encoding === 'utf-8') {
    return (bytes, last) => {
      const used = bytes.length - (last ? 0 : unfinished(bytes));
      return [decodeMixed(bytes.subarray(0, used)), used];
    };
  }
  if (encoding === 'latin1') return (bytes) => [bytes.toString('latin1'), bytes.length];
  if (isCodePage(encoding)) {
    return (bytes) => [decodeEbcdic(bytes, encoding).replaceAll('\x85', '\n'), bytes.length];
  }
  const pairs = new StringDecoder('utf16le');
  return (bytes, last) => {
    const units = Buffer.from(bytes.subarray(0, bytes.length & ~1));
    if (encoding === 'utf-16be') units.swap16();
    return [last ? pairs.end(units) : pairs.write(units), units.length];
  };
}

function markedEncoding(start: Buffer): Encoding {
  if (start[0] === 0xff && start[1] === 0xfe) return 'utf-16le';
  return start[0] === 0xfe && start[1] === 0xff ? 'utf-16be' : 'utf-8';
}

/** The encoding that the start of a file shows. UTF-16 with no mark shows as a zero in every other byte. */
export function encodingOf(head: Buffer): Encoding {
  const marked = markedEncoding(head);
  if (marked !== 'utf-8' || head.length < 4) return marked;
  const mostly = (test: (at: number) => boolean): boolean => {
    const units = Math.min(head.length >> 1, 1024);
    let count = 0;
    for (let unit = 0; unit < units; unit++) if (test(2 * unit)) count++;
    return count > 0.9 * units;
  };
  if (mostly((at) => head[at] !== 0 && head[at + 1] === 0)) return 'utf-16le';
  return mostly((at) => head[at] === 0 && head[at + 1] !== 0) ? 'utf-16be' : 'utf-8';
}

/**
 * The first line that is not UTF-8 and is unlikely to be Windows-1252 either. Western text seldom has four accented
 * letters in a row, while Cyrillic, Greek and East Asian code pages have little else.
 */
export function lineInOtherCodePage(head: Buffer): number | undefined {
  if (isUtf8(head)) return undefined;
  const whole = head.subarray(0, head.length - unfinished(head));
  const index = whole
    .toString('latin1')
    .split(/\r*\n|\r/)
    .findIndex((line) => FOREIGN_RUN.test(line) && !isUtf8(Buffer.from(line, 'latin1')));
  return index < 0 ? undefined : index + 1;
}

// CP/M fills the last 128-byte record with Ctrl-Z or NUL, and some editors put a line end after it.
const CLOSING_CTRL_Z = /\x1a[\x1a\0\r\n]*$/;
const LONGEST_CLOSING = 1024;

function closingAt(text: string): number {
  const from = Math.max(0, text.length - LONGEST_CLOSING);
  const found = text.includes('\x1a', from) ? text.slice(from).search(CLOSING_CTRL_Z) : -1;
  return found < 0 ? text.length : from + found;
}

/** The start of a file as text, as `decodeText` would give it. */
export function decodeHead(head: Buffer, encoding: Encoding): string {
  const text = decoderFor(encoding)(head, true)[0].replaceAll('\ufeff', '');
  return text.slice(0, closingAt(text));
}

/** Text as it arrives, without byte-order marks or a closing Ctrl-Z. With no encoding, a mark chooses it. */
export async function* decodeText(bytes: ByteSource, encoding?: Encoding): AsyncIterable<string> {
  let decode = encoding && decoderFor(encoding);
  let left: Buffer = Buffer.alloc(0);
  let closing = '';
  const take = (chunk: Buffer, last: boolean): string => {
    const all = left.length > 0 ? Buffer.concat([left, chunk]) : chunk;
    const mayBeMark = !last && all.length === 1 && (all[0] ?? 0) >= 0xfe;
    if (!mayBeMark) decode ??= decoderFor(markedEncoding(all));
    const [fresh, used] = decode?.(all, last) ?? ['', 0];
    left = Buffer.from(all.subarray(used));
    const text = closing + fresh.replaceAll('\ufeff', '');
    const end = closingAt(text);
    closing = text.slice(end);
    return text.slice(0, end);
  };
  for await (const chunk of chunksOf(bytes)) yield take(chunk, false);
  yield take(Buffer.alloc(0), true);
}
