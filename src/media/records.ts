import { cure, option } from '../base/problem.js';
import type { Batches, BatchSource } from './batches.js';
import { chunksOf, type ByteSource } from './bytes.js';
import { decodeEbcdic, encodeEbcdic, isCodePage, type CodePage } from './code-page.js';
import { decodeText, type Encoding } from './encoding.js';
import { mapNumbered, MediaError } from './error.js';
import type { Guesses } from './guesses.js';
import { splitLines, withoutTrailingBlanks } from './lines.js';

/** The longest record of an MVS data set. */
export const MAX_RECORD_LENGTH = 32_760;

/** A carriage control and 132 print positions. */
export const PRINT_RECORD = 133;

/** How the lines of a file are stored. */
export interface Storage {
  /** Default: UTF-8 or Windows-1252, or UTF-16 after a byte-order mark. */
  readonly encoding?: Encoding | undefined;
  /**
   * A record length; `rdw` for records that each open with IBM's four-byte length; `bdw` for blocks of those, each with
   * a length of its own; or `cr` where CR alone ends a line. Default: LF or CR LF ends a line.
   */
  readonly framing?: number | 'rdw' | 'bdw' | 'cr' | undefined;
}

/** Such as `EBCDIC (037) records of 133 bytes`. Undefined for a format that is stored in only one way. */
export function storageInWords({ encoding, framing }: Storage): string | undefined {
  if (encoding === undefined) return undefined;
  const text = ['latin1', 'utf-8'].includes(encoding)
    ? 'text'
    : encoding === '7-bit'
      ? '7-bit text'
      : encoding.toUpperCase();
  const characters = isCodePage(encoding) ? `EBCDIC (${encoding})` : text;
  if (typeof framing === 'number') return `${characters} records of ${framing} bytes`;
  if (framing === 'rdw') return `${characters} records with length words`;
  if (framing === 'bdw') return `${characters} records with length words, in blocks`;
  return `${characters} lines${framing === 'cr' ? ' that end in CR' : ''}`;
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

/** Records of one length. A short one at the end is refused, unless it is only the line end that an editor adds. */
export async function* fixedRecords(bytes: ByteSource, length: number, noun = 'record'): Batches<Buffer> {
  if (!(length >= 1)) throw new RangeError(`a record cannot be ${length} bytes long`);
  const batches = cutRecords(
    bytes,
    () => length,
    (rest, number) => {
      if (number > 1 && /^\r?\n$/.test(rest.toString('latin1'))) return rest;
      throw new MediaError(
        `${noun} ${number} has only ${rest.length} of its ${length} bytes`,
        cure`the file is cut short, or needs another ${option('from')} or ${option('record-length')}`,
      );
    },
  );
  for await (const batch of batches) if (batch[0]?.length === length) yield batch;
}

export const RDW_BYTES = 4;

/** The length in a record descriptor word, which counts itself; undefined if this is not one. */
export function rdwLength(bytes: Buffer, at: number): number | undefined {
  const length = bytes.readUInt16BE(at);
  return length >= RDW_BYTES && length <= MAX_RECORD_LENGTH && bytes.readUInt16BE(at + 2) === 0
    ? length
    : undefined;
}

/** The records that fill a block exactly; undefined if their length words do not add up to it. */
export function recordsInBlock(block: Buffer): Buffer[] | undefined {
  const records: Buffer[] = [];
  for (let at = RDW_BYTES; at < block.length;) {
    const length = at + RDW_BYTES <= block.length && rdwLength(block, at);
    if (!length || at + length > block.length) return undefined;
    records.push(block.subarray(at, (at += length)));
  }
  return records;
}

async function* describedRecords(bytes: ByteSource, blocked: boolean): Batches<Buffer> {
  const refuse = (number: number): never => {
    throw new MediaError(
      `${blocked ? 'block' : 'record'} ${number} does not match its length word`,
      'transfer the file again, in binary',
    );
  };
  const batches = cutRecords(
    bytes,
    (all, at, number) => (all.length - at < RDW_BYTES ? undefined : (rdwLength(all, at) ?? refuse(number))),
    (_, number) => refuse(number),
  );
  let blocks = 0;
  const unblocked = (block: Buffer): Buffer[] => {
    blocks++;
    return recordsInBlock(block) ?? refuse(blocks);
  };
  for await (const batch of batches) yield blocked ? batch.flatMap(unblocked) : batch;
}

export function hasRecords(storage: Storage): storage is Storage & { framing: number | 'rdw' | 'bdw' } {
  return storage.framing !== undefined && storage.framing !== 'cr';
}

function dataOf(record: Buffer, { framing }: Storage): Buffer {
  return typeof framing === 'number' ? record : record.subarray(RDW_BYTES);
}

const AFP = { control: 0x5a, fieldClass: 0xd3, headerBytes: 8 };

/** A structured field, which chooses a form or a font on a page printer: X'5A', a length that fits, and X'D3'. */
export function isAfpRecord(record: Buffer, storage: Storage): boolean {
  if (record[typeof storage.framing === 'number' ? 0 : RDW_BYTES] !== AFP.control) return false;
  const data = dataOf(record, storage);
  return (
    data[3] === AFP.fieldClass &&
    data.readUInt16BE(1) >= AFP.headerBytes &&
    data.readUInt16BE(1) < data.length
  );
}

async function* withoutAfp(records: Batches<Buffer>, storage: Storage, guesses?: Guesses): Batches<Buffer> {
  let count = 0;
  for await (const batch of records) {
    const first = batch.findIndex((record) => isAfpRecord(record, storage));
    if (first >= 0)
      guesses?.tell(
        'afp',
        `record ${count + first + 1}: an AFP record (X'5A') is for a page printer, and was skipped`,
      );
    count += batch.length;
    yield first < 0 ? batch : batch.filter((record) => !isAfpRecord(record, storage));
  }
}

export function decodeRecord(record: Buffer, storage: Storage): string {
  const [data, { encoding }] = [dataOf(record, storage), storage];
  return isCodePage(encoding) ? decodeEbcdic(data, encoding) : data.toString('latin1');
}

/** The lines or records of a file, as text. */
export function readRecords(bytes: ByteSource, storage: Storage, guesses?: Guesses): Batches<string> {
  if (!hasRecords(storage)) return splitLines(decodeText(bytes, storage.encoding, guesses), guesses);
  const { framing } = storage;
  const records =
    typeof framing === 'number' ? fixedRecords(bytes, framing) : describedRecords(bytes, framing === 'bdw');
  return mapNumbered('record', withoutAfp(records, storage, guesses), (record) =>
    decodeRecord(record, storage),
  );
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
      `column ${length + 1}: a record holds ${length} bytes`,
      cure`use ${option('record-length', needed)} or more`,
    );
  });
  for await (const batch of padded) yield encodeEbcdic(batch.join(''), codePage);
}
