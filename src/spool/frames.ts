/*
 * The form that records take in a document file and on the control socket: a run of frames, each a 32-bit length,
 * the CRC-32 of the payload (both little-endian) and the payload. A frame of length 0 ends the run.
 *
 *   cards   160 bytes a card: 80 little-endian 16-bit columns
 *   print   a JSON array of motion, text, motion, text ...; motion n advances n lines and -n skips to channel n
 *   bytes   as they came
 */
import { crc32 } from 'node:zlib';
import { orUndefined } from '../base/system-error.js';
import { CARD_COLUMNS, type Card } from '../media/card.js';
import type { Channel, Motion, PrintLine } from '../media/print-line.js';
import { SpoolError } from './error.js';
import type { Medium, Records } from './model.js';

const HEADER_BYTES = 8;
const CARD_BYTES = 2 * CARD_COLUMNS;
/** A frame is closed once it holds about this much. */
const FRAME_TARGET_BYTES = 64 * 1024;
const MAX_FRAME_BYTES = 8 * 1024 * 1024;

export const END_FRAME: Uint8Array = new Uint8Array(HEADER_BYTES);

interface Codec<T> {
  weigh(record: T): number;
  encode(records: readonly T[]): Buffer;
  decode(payload: Buffer): T[];
}

const CODECS: { readonly [M in Medium]: Codec<Records[M]> } = {
  cards: { weigh: () => CARD_BYTES, encode: encodeCards, decode: decodeCards },
  print: { weigh: (line) => line.text.length + 6, encode: encodeLines, decode: decodeLines },
  // One record a frame, so that the count of records is the same when they are read back.
  bytes: { weigh: () => Infinity, encode: (chunks) => Buffer.concat(chunks), decode: (payload) => [payload] },
};

export function encodeFrames<M extends Medium>(medium: M, records: readonly Records[M][]): Buffer {
  const codec: Codec<Records[M]> = CODECS[medium];
  const parts: Buffer[] = [];
  let first = 0;
  let weight = 0;
  records.forEach((record, index) => {
    weight += codec.weigh(record);
    if (weight < FRAME_TARGET_BYTES && index < records.length - 1) return;
    const payload = codec.encode(records.slice(first, index + 1));
    if (payload.length > MAX_FRAME_BYTES) {
      throw new SpoolError('too-large', `a record is over the spool's limit of ${MAX_FRAME_BYTES} bytes`);
    }
    if (payload.length > 0) parts.push(headerFor(payload), payload);
    first = index + 1;
    weight = 0;
  });
  return Buffer.concat(parts);
}

function headerFor(payload: Buffer): Buffer {
  const header = Buffer.alloc(HEADER_BYTES);
  header.writeUInt32LE(payload.length, 0);
  header.writeUInt32LE(crc32(payload), 4);
  return header;
}

export interface Frame<M extends Medium> {
  /** Empty in the frame that ends a run. */
  readonly records: Records[M][];
  /** The offset of the byte after this frame. */
  readonly end: number;
}

/** Yields each whole frame. The caller knows where the run should end, and so whether it was cut short. */
export async function* decodeFrames<M extends Medium>(
  medium: M,
  chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
): AsyncIterable<Frame<M>> {
  const codec: Codec<Records[M]> = CODECS[medium];
  let pending = Buffer.alloc(0);
  let end = 0;
  for await (const chunk of chunks) {
    pending = Buffer.concat([pending, chunk]);
    while (pending.length >= HEADER_BYTES) {
      const length = pending.readUInt32LE(0);
      if (length > MAX_FRAME_BYTES) throw damagedAt(end);
      if (pending.length < HEADER_BYTES + length) break;
      const payload = pending.subarray(HEADER_BYTES, HEADER_BYTES + length);
      if (crc32(payload) !== pending.readUInt32LE(4)) throw damagedAt(end);
      pending = pending.subarray(HEADER_BYTES + length);
      end += HEADER_BYTES + length;
      yield { records: length === 0 ? [] : codec.decode(payload), end };
      if (length === 0) return;
    }
  }
}

/** A guess, for a document that no database describes. */
export function mediumOfPayload(bytes: Uint8Array): Medium {
  const payload = Buffer.from(bytes);
  // A column has twelve holes, so its second byte is small, as no character of JSON is.
  if (payload.length % CARD_BYTES === 0 && payload.every((byte, at) => at % 2 === 0 || byte < 0x10))
    return 'cards';
  return orUndefined(() => decodeLines(payload)) ? 'print' : 'bytes';
}

function damagedAt(offset: number): SpoolError {
  return new SpoolError('damaged', `the checksum fails at byte ${offset}`);
}

function encodeCards(cards: readonly Card[]): Buffer {
  const payload = Buffer.alloc(cards.length * CARD_BYTES);
  cards.forEach((card, index) => {
    card.forEach((holes, column) => payload.writeUInt16LE(holes, index * CARD_BYTES + 2 * column));
  });
  return payload;
}

/** The cards share one array: with one each, a deck takes three times the memory. */
function decodeCards(payload: Buffer): Card[] {
  const holes = new Uint16Array(Math.ceil(payload.length / CARD_BYTES) * CARD_COLUMNS);
  for (let at = 0; at < holes.length; at++) holes[at] = payload.readUInt16LE(2 * at);
  return Array.from({ length: holes.length / CARD_COLUMNS }, (_, index) =>
    holes.subarray(index * CARD_COLUMNS, (index + 1) * CARD_COLUMNS),
  );
}

function encodeLines(lines: readonly PrintLine[]): Buffer {
  const fields: (number | string)[] = [];
  for (const { motion, text } of lines)
    fields.push(motion.kind === 'skip' ? -motion.channel : motion.lines, text);
  return Buffer.from(JSON.stringify(fields));
}

function decodeLines(payload: Buffer): PrintLine[] {
  const fields: unknown = JSON.parse(payload.toString());
  if (!Array.isArray(fields)) throw new SpoolError('damaged', 'a frame holds no print lines');
  const lines: PrintLine[] = [];
  for (let index = 0; index < fields.length; index += 2) {
    const code: unknown = fields[index];
    const text: unknown = fields[index + 1];
    if (typeof code !== 'number' || !Number.isInteger(code) || code < -12 || typeof text !== 'string') {
      throw new SpoolError('damaged', 'a frame holds something other than print lines');
    }
    const motion: Motion =
      code < 0 ? { kind: 'skip', channel: -code as Channel } : { kind: 'advance', lines: code };
    lines.push({ motion, text });
  }
  return lines;
}
