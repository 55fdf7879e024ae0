import { isAscii, isUtf8 } from 'node:buffer';
import { StringDecoder } from 'node:string_decoder';
import { cure, option, problem, type Problem } from '../base/problem.js';
import { chunksOf, type ByteSource } from './bytes.js';
import { decodeEbcdic, isCodePage, type CodePage } from './code-page.js';
import { settleWith, type Guesses } from './guesses.js';
import { ParityFilter, parityIn, withoutParity } from './parity.js';

/**
 * `utf-8` takes any byte that is not part of a UTF-8 sequence as Windows-1252, so it reads both. `7-bit` is ASCII whose
 * bit 7 is parity.
 */
export type Encoding = 'utf-8' | 'utf-16le' | 'utf-16be' | 'latin1' | '7-bit' | CodePage;

// Bytes 80 to 9F. Some releases of Node 20 decode Windows-1252 as Latin-1, so TextDecoder will not do.
export const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';
const SEQUENCE = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\x9f]/g;
const NOT_WESTERN = new RegExp(
  [
    // Western text seldom has four accented letters in a row, while Cyrillic, Greek and East Asian have little else.
    /[\x80-\x9f\xa1-\xff]{4}/,
    // Shift JIS follows a byte from 81 to 9F with one that may be ASCII.
    /(?:[\x81-\x9f][@-~\x80-\xfc]){3}/,
    // The accented letters of DOS and the Macintosh, which are rare signs or nothing in Windows.
    /[\x81-\x83\x86-\x89\x8d\x8f\x90\x9d]|[a-z][\x84\x8a\x8e\x94\x9a\x9f][a-z]/,
    // The lines that DOS draws boxes with, and its Greek letters, standing alone.
    /(?<![\w\x80-\xff])[\xb3\xba\xc1-\xd6\xd9-\xdf\xe2-\xe4\xe6\xea\xeb\xee\xf0-\xf2\xfb-\xfe]{1,3}(?![\w\x80-\xff])/,
  ]
    .map(({ source }) => source)
    .join('|'),
);

/** EBCDIC's line end, which `iconv` keeps. */
const NEW_LINE = '\x85';

function decodeMixed(bytes: Buffer): string {
  if (isAscii(bytes)) return bytes.toString('latin1');
  if (isUtf8(bytes)) return bytes.toString('utf8').replaceAll(NEW_LINE, '\n');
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
  if (encoding === '7-bit') return (bytes) => [withoutParity(bytes).toString('latin1'), bytes.length];
  if (encoding === 'latin1')
    return (bytes) => [bytes.toString('latin1').replaceAll(NEW_LINE, '\n'), bytes.length];
  if (isCodePage(encoding)) {
    return (bytes) => [decodeEbcdic(bytes, encoding).replaceAll(NEW_LINE, '\n'), bytes.length];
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
  if (parityIn(head)) return '7-bit';
  const endsInNewLines =
    head.indexOf(0x85) < head.lastIndexOf(0x85) && !head.includes('\n') && !head.includes('\r');
  if (endsInNewLines && !head.includes(0) && !isUtf8(head.subarray(0, head.length - unfinished(head))))
    return 'latin1';
  const mostly = (test: (at: number) => boolean): boolean => {
    const units = Math.min(head.length >> 1, 1024);
    let count = 0;
    for (let unit = 0; unit < units; unit++) if (test(2 * unit)) count++;
    return count > 0.9 * units;
  };
  if (mostly((at) => head[at] !== 0 && head[at + 1] === 0)) return 'utf-16le';
  return mostly((at) => head[at] === 0 && head[at + 1] !== 0) ? 'utf-16be' : 'utf-8';
}

/** Warns of the first line that is not UTF-8 and is unlikely to be Windows-1252 either. */
function doubtCodePage(bytes: Buffer, guesses: Guesses): void {
  if (!guesses.wouldTell('encoding') || isUtf8(bytes)) return;
  const index = bytes
    .toString('latin1')
    .split(/\r{0,2}\n|\r/)
    .findIndex((line) => NOT_WESTERN.test(line) && !isUtf8(Buffer.from(line, 'latin1')));
  if (index < 0) return;
  guesses.tell(
    'encoding',
    `line ${guesses.linesRead + index + 1} is not UTF-8, and was read as Windows-1252`,
    cure`name its encoding with ${option('encoding')}`,
  );
}

/** For text that keeps to no one parity, so that bit 7 may have meant something. */
export function mixedParityDoubt(): Problem {
  return problem(
    'guessed-parity',
    'bit 7 was dropped as parity, though not every character keeps to one parity',
    settleWith('encoding', '7-bit', 'windows-1252'),
  );
}

const CTRL_Z = '\x1a';
/** The most text that is held back, in case nothing follows it. */
const MAX_CLOSING_LENGTH = 16_384;
const CPM_RECORD = 128;
/** The rest of a disk block, which holds whatever was last in the buffer. */
const MAX_LEFTOVER_LENGTH = 1024;

/** CP/M fills the last record with Ctrl-Z or NUL, and some editors put a line end after it. */
function closingAt(text: string): number {
  const limit = Math.max(0, text.length - MAX_CLOSING_LENGTH);
  let from = text.length;
  while (from > limit && '\x1a\0\r\n'.includes(text.charAt(from - 1))) from--;
  const found = text.indexOf(CTRL_Z, from);
  return found < 0 ? text.length : found;
}

/** Where a Ctrl-Z starts a line so near the end that what follows may be no part of the file. */
function leftoverAt(text: string): number {
  const from = Math.max(0, text.length - MAX_LEFTOVER_LENGTH);
  const found = text.includes(CTRL_Z, from) ? text.slice(from).search(/(?<![^\r\n\f])\x1a/) : -1;
  return found < 0 ? text.length : from + found;
}

/** The start of a file as text, as `decodeText` would give it. */
export function decodeHead(head: Buffer, encoding: Encoding): string {
  const text = decoderFor(encoding)(head, true)[0].replaceAll('\ufeff', '');
  return text.slice(0, closingAt(text));
}

/** Text as it arrives, without parity, byte-order marks or a closing Ctrl-Z. With no encoding, a mark chooses it. */
export async function* decodeText(
  bytes: ByteSource,
  encoding?: Encoding,
  guesses?: Guesses,
): AsyncIterable<string> {
  const parity = new ParityFilter();
  // Only a file that was examined has an end to wait for. A printer's lines must not be held back.
  const mayHaveLeftover = encoding !== undefined && guesses !== undefined && !guesses.options.controls;
  let chosen = encoding;
  let decode = encoding && decoderFor(encoding);
  let left: Buffer = Buffer.alloc(0);
  let closing = '';
  let size = 0;
  const take = (chunk: Buffer, last: boolean): string => {
    size += chunk.length;
    const all = left.length > 0 ? Buffer.concat([left, chunk]) : chunk;
    const mayBeMark = !last && all.length === 1 && (all[0] ?? 0) >= 0xfe;
    if (!mayBeMark) decode ??= decoderFor((chosen = markedEncoding(all)));
    const plain = chosen === 'utf-8' ? parity.take(all, last) : all;
    if (parity.found === 'mixed') guesses?.report(mixedParityDoubt());
    const [fresh, used] = decode?.(plain, last) ?? ['', 0];
    if (guesses && chosen === 'utf-8') doubtCodePage(plain.subarray(0, used), guesses);
    left = Buffer.from(all.subarray(used));
    const text = closing + fresh.replaceAll('\ufeff', '');
    const filler = closingAt(text);
    const leftover = mayHaveLeftover && (!last || size % CPM_RECORD === 0) ? leftoverAt(text) : filler;
    if (last && leftover < filler)
      guesses?.tell(
        'end',
        'what follows the closing Ctrl-Z was dropped, as CP/M does',
        settleWith('controls', 'drop', 'show'),
      );
    const end = Math.min(filler, leftover);
    closing = text.slice(end);
    return text.slice(0, end);
  };
  for await (const chunk of chunksOf(bytes)) yield take(chunk, false);
  yield take(Buffer.alloc(0), true);
}
