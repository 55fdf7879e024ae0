// ISO 8832's simple binary document, JTM-3, as the one string of bits that it is.
import type { ByteSource } from '../bytes.js';
import { MediaError } from '../error.js';
import {
  CONSTRUCTED,
  END_OF_CONTENTS,
  headerOf,
  hexOf,
  INDEFINITE,
  readBer,
  TAG,
  type Schema,
} from './ber.js';

const SEGMENT_BYTES = 61_440;

/** Hands on the bits of a document, up to eight at a time. */
export function bitStringSchema<T>(records: T[], take: (bits: number, count: number) => void): Schema<T> {
  let inSegment = false;
  /** The unused bits of the segment being read, or else of the one before it in the same string. */
  let unusedBits: number | undefined;
  /** The latest byte waits, since the unused bits are in the last. */
  let latest: number | undefined;
  return {
    records,
    open(tag, depth) {
      if ((tag & ~CONSTRUCTED) !== TAG.bitString)
        throw new MediaError(`tag ${hexOf(tag)} is not a bit string`);
      if (depth > 0 && unusedBits) throw new MediaError('a segment that is not the last has unused bits');
      inSegment = tag === TAG.bitString;
      unusedBits = undefined;
    },
    contents(bytes) {
      for (const byte of bytes) {
        if (unusedBits === undefined) {
          if (byte > 7) throw new MediaError(`a bit string has ${byte} unused bits`);
          unusedBits = byte;
          continue;
        }
        if (latest !== undefined) take(latest, 8);
        latest = byte;
      }
    },
    close() {
      if (!inSegment) return;
      if (unusedBits === undefined) throw new MediaError('a bit string lacks its count of unused bits');
      if (latest !== undefined) take(latest >> unusedBits, 8 - unusedBits);
      else if (unusedBits > 0) throw new MediaError('a bit string has unused bits but no data');
      latest = undefined;
      inSegment = false;
    },
  };
}

function segment(bytes: Buffer, unusedBits: number): Buffer {
  const header = Buffer.from(headerOf(TAG.bitString, 1 + bytes.length), 'latin1');
  return Buffer.concat([header, Uint8Array.of(unusedBits), bytes]);
}

/** The standard wants a single BIT STRING. A long one is written in segments, so its length need not be known. */
export async function* writeBitString(
  chunks: ByteSource,
  unusedBits = (): number => 0,
): AsyncIterable<Uint8Array> {
  let waiting = Buffer.alloc(0);
  let segmented = false;
  for await (const chunk of chunks) {
    waiting = Buffer.concat([waiting, chunk]);
    for (; waiting.length > SEGMENT_BYTES; waiting = waiting.subarray(SEGMENT_BYTES)) {
      if (!segmented) yield Uint8Array.of(TAG.bitString | CONSTRUCTED, INDEFINITE);
      segmented = true;
      yield segment(waiting.subarray(0, SEGMENT_BYTES), 0);
    }
  }
  yield segment(waiting, unusedBits());
  if (segmented) yield END_OF_CONTENTS;
}

/** The bits of documents laid end to end. Once all are read, `unusedBits` gives the zeros that fill the last byte. */
export function bitsIn(documents: Iterable<ByteSource>): { bytes: ByteSource; unusedBits: () => number } {
  const bytes: number[] = [];
  let carry = 0;
  let carried = 0;
  const take = (bits: number, count: number): void => {
    carry = ((carry << count) | bits) & 0xffff;
    if ((carried += count) >= 8) bytes.push((carry >> (carried -= 8)) & 0xff);
  };
  const unusedBits = (): number => (8 - carried) % 8;
  async function* chunks(): AsyncIterable<Uint8Array> {
    for (const document of documents)
      for await (const batch of readBer(document, bitStringSchema(bytes, take))) yield Uint8Array.from(batch);
    if (carried > 0) yield Uint8Array.of(carry << unusedBits());
  }
  return { bytes: chunks(), unusedBits };
}

/** Joins documents bit for bit. By way of cards, each would be filled out to a multiple of 960. */
export function joinJtmBinary(documents: Iterable<ByteSource>): AsyncIterable<Uint8Array> {
  const { bytes, unusedBits } = bitsIn(documents);
  return writeBitString(bytes, unusedBits);
}
