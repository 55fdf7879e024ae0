import type { Batches, BatchSource } from './batches.js';
import { chunksOf, type ByteSource } from './bytes.js';
import { decodeEbcdic, encodeEbcdic, isCodePage, type CodePage } from './code-page.js';
import { decodeText, type Encoding } from './encoding.js';
import { mapNumbered, MediaError } from './error.js';
import { splitLines, withoutTrailingBlanks } from './lines.js';

/** The longest record of an MVS data set. */
export const LONGEST_RECORD = 32_760;

/** A carriage control and 132 print positions. */
export const PRINT_RECORD = 133;

/** How the lines of a file are stored. */
export interface Storage {
  /** Left out: UTF-8 or Windows-1252, or UTF-16 after a byte-order mark. */
  readonly encoding?: Encoding | undefined;
  /**
   * A record length; `rdw` for records that each open with IBM's four-byte length; or `cr` where CR alone ends a line.
   * Left out: LF or CR LF ends a line.
   */
  readonly framing?: number | 'rdw' | 'cr' | undefined;
}

/** Cuts a stream into records. `lengthAt` gives the length of the one at an offset, once it can tell. */
export async function* cutRecords(
  bytes: ByteSource,
  lengthAt: (bytes: Buffer, at: number, number: number) => number | undefined,
  last: (rest: Buffer, number: number) => Buffer,
): Batches<Buffer> {
  let rest: Buffer = Buffer.alloc(0);
  let count = 0;
  for await (const chunk of chunksOf(bytes)) {
    const all = Buffer.concat([rest, chunk]);
    const records: Buffer[] = [];
    let at = 0;
    while (at < all.length) {
      const end = at + (lengthAt(all, at, count + 1) ?? Infinity);
      if (end > all.length) break;
      records.push(all.subarray(at, end));
      at = end;
      count++;
    }
    rest = all.subarray(at);
    if (records.length > 0) yield records;
  }
  if (rest.length > 0) yield [last(rest, count + 1)];
}

/** Records of one length. A short one at the end is refused. */
export function fixedRecords(bytes: ByteSource, length: number, noun = 'record'): Batches<Buffer> {
  if (!(length >= 1)) throw new RangeError(`a record cannot be ${length} bytes long`);
  return cutRecords(
    bytes,
    () => length,
    (rest, number) => {
      throw new MediaError(
        `${noun} ${number} has only ${rest.length} of its ${length} bytes; ` +
          'the file is cut short, or needs another --from or --record-length',
      );
    },
  );
}

export const RDW_BYTES = 4;

/** The length in a record descriptor word, which counts itself; undefined if this is not one. */
export function rdwLength(bytes: Buffer, at: number): number | undefined {
  const length = bytes.readUInt16BE(at);
  return length >= RDW_BYTES && length <= LONGEST_RECORD && bytes.readUInt16BE(at + 2) === 0
    ? length
    : undefined;
}

function describedRecords(bytes: ByteSource): Batches<Buffer> {
  const refuse = (number: number): never => {
    throw new MediaError(
      `record ${number} does not match its length word; transfer the file again, in binary`,
    );
  };
  return cutRecords(
    bytes,
    (all, at, number) => (all.length - at < RDW_BYTES ? undefined : (rdwLength(all, at) ?? refuse(number))),
    (_, number) => refuse(number),
  );
}

export function hasRecords(storage: Storage): storage is Storage & { framing: number | 'rdw' } {
  return typeof storage.framing === 'number' || storage.framing === 'rdw';
}

export function decodeRecord(record: Buffer, { encoding, framing }: Storage): string {
  const data = framing === 'rdw' ? record.subarray(RDW_BYTES) : record;
  return isCodePage(encoding) ? decodeEbcdic(data, encoding) : data.toString('latin1');
}

/** The lines or records of a file, as text. */
export function readRecords(bytes: ByteSource, storage: Storage): Batches<string> {
  if (!hasRecords(storage)) return splitLines(decodeText(bytes, storage.encoding));
  const records = storage.framing === 'rdw' ? describedRecords(bytes) : fixedRecords(bytes, storage.framing);
  return mapNumbered('record', records, (record) => decodeRecord(record, storage));
}

/** EBCDIC records of one length, filled out with blanks. */
export async function* writeFixedRecords(
  records: BatchSource<string>,
  length: number,
  codePage?: CodePage,
): AsyncIterable<Uint8Array> {
  const padded = mapNumbered('record', records, (record) => {
    const { length: needed } = withoutTrailingBlanks(record);
    if (needed <= length) return record.padEnd(length).slice(0, length);
    throw new MediaError(
      `column ${length + 1}: a record holds ${length} bytes; use --record-length ${needed} or more`,
    );
  });
  for await (const batch of padded) yield encodeEbcdic(batch.join(''), codePage);
}
