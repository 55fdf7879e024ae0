// RFC 959's block and compressed modes (sections 3.4.2 and 3.4.3), which carry records and restart markers.
import type { Batches } from '../../../media/batches.js';
import type { ByteSource } from '../../../media/bytes.js';
import { MediaError } from '../../../media/error.js';
import { cutRecords } from '../../../media/records.js';
import { PublicFailure } from '../../public-failure.js';

export interface RecordMode {
  readonly mode: 'block' | 'compressed';
  /** The blank of the transfer's code, which compressed mode has a short form for. */
  readonly filler: number;
}

const END_OF_RECORD = 0x80;
const END_OF_FILE = 0x40;
const MARKER = 0x10;
const HEADER_BYTES = 3;
const MAX_BLOCK_LENGTH = 0xffff;
const ESCAPE = 0x00;
const REPLICATED = 0x80;
const FILLERS = 0xc0;
const MAX_LITERAL_LENGTH = 0x7f;
const MAX_RUN_LENGTH = 0x3f;
const MIN_RUN_LENGTH = 3;

export function encodeRecord({ mode, filler }: RecordMode, record: Uint8Array): Buffer {
  if (mode === 'block') return blocks(END_OF_RECORD, record);
  // A descriptor applies to the string after it, and no string is empty.
  const strings = compress(record.length > 0 ? record : Buffer.of(filler), filler);
  strings.splice(-1, 0, Buffer.of(ESCAPE, END_OF_RECORD));
  return Buffer.concat(strings);
}

export function encodeMarker({ mode }: RecordMode, marker: Uint8Array): Buffer {
  return mode === 'block' ? blocks(MARKER, marker) : Buffer.of(ESCAPE, MARKER, marker.length, ...marker);
}

export function encodeEnd({ mode }: RecordMode): Buffer {
  return mode === 'block' ? blocks(END_OF_FILE, Buffer.of()) : Buffer.of(ESCAPE, END_OF_FILE);
}

/** Throws if the bytes run out before the end-of-file mark. */
export async function* decodeRecords({ mode, filler }: RecordMode, bytes: ByteSource): Batches<Buffer> {
  let open: Buffer = Buffer.of();
  for await (const parts of mode === 'block' ? blockParts(bytes) : compressedParts(bytes, filler)) {
    const records: Buffer[] = [];
    for (const { flags, data } of parts) {
      if (!(flags & MARKER)) open = Buffer.concat([open, data]);
      if (open.length > MAX_BLOCK_LENGTH) throw new MediaError('a record is far too long for a card');
      if (flags & END_OF_RECORD || (flags & END_OF_FILE && open.length > 0)) {
        records.push(open);
        open = Buffer.of();
      }
      if (!(flags & END_OF_FILE)) continue;
      yield records;
      return;
    }
    yield records;
  }
  cutShort();
}

interface Part {
  readonly flags: number;
  readonly data: Buffer;
}

function cutShort(): never {
  throw new PublicFailure('cut-off', 'the data ended with no end-of-file mark');
}

async function* blockParts(bytes: ByteSource): Batches<Part> {
  const lengthAt = (all: Buffer, at: number): number | undefined =>
    all.length - at < HEADER_BYTES ? undefined : HEADER_BYTES + all.readUInt16BE(at + 1);
  for await (const batch of cutRecords(bytes, lengthAt, cutShort)) {
    yield batch.map((block) => ({ flags: block.readUInt8(0), data: block.subarray(HEADER_BYTES) }));
  }
}

async function* compressedParts(bytes: ByteSource, filler: number): Batches<Part> {
  const lengthAt = (all: Buffer, at: number): number => {
    const lead = all.readUInt8(at);
    if (lead >= FILLERS) return 1;
    return lead === ESCAPE || lead >= REPLICATED ? 2 : 1 + lead;
  };
  let flags = 0;
  for await (const strings of cutRecords(bytes, lengthAt, cutShort)) {
    const parts: Part[] = [];
    for (const string of strings) {
      const [lead = 0, next = filler] = string;
      if (lead === ESCAPE) {
        if (flags !== 0) parts.push({ flags, data: Buffer.of() });
        flags = next;
      } else {
        parts.push({
          flags,
          data: lead < REPLICATED ? string.subarray(1) : Buffer.alloc(lead & MAX_RUN_LENGTH, next),
        });
        flags = 0;
      }
    }
    yield parts;
  }
  yield [{ flags, data: Buffer.of() }];
}

function blocks(flags: number, data: Uint8Array): Buffer {
  const size = Math.min(data.length, MAX_BLOCK_LENGTH);
  const header = Buffer.of(size < data.length ? 0 : flags, size >> 8, size & 0xff);
  const rest = size < data.length ? [blocks(flags, data.subarray(size))] : [];
  return Buffer.concat([header, data.subarray(0, size), ...rest]);
}

function compress(record: Uint8Array, filler: number): Buffer[] {
  const strings: Buffer[] = [];
  const literal: number[] = [];
  const flush = (): void => {
    if (literal.length > 0) strings.push(Buffer.of(literal.length, ...literal.splice(0)));
  };
  for (let at = 0; at < record.length;) {
    const byte = record[at] ?? 0;
    let run = 1;
    while (run < MAX_RUN_LENGTH && record[at + run] === byte) run++;
    if (run < MIN_RUN_LENGTH) {
      if (literal.push(byte) === MAX_LITERAL_LENGTH) flush();
      at++;
    } else {
      flush();
      strings.push(byte === filler ? Buffer.of(FILLERS | run) : Buffer.of(REPLICATED | run, byte));
      at += run;
    }
  }
  flush();
  return strings;
}
