/*
 * After a crash, the newest commits are only in the write-ahead log, spool.db-wal. SQLite never checks that a log
 * belongs to the database beside it. If someone puts back an older spool.db, SQLite applies the log and corrupts it;
 * if spool.db is missing, SQLite deletes the log. Both happen as the database is opened, and SQLite has no call that
 * reads a log without applying it, so the log has to be read here first.
 *
 * Each commit puts the next serial number in the database's header, as its application_id. That header is on page 1,
 * so the log has a copy for every commit. A log belongs to a database if it has that database's serial, or starts with
 * the next. The layouts are stable, and are documented at https://sqlite.org/fileformat.html.
 */
import { randomInt } from 'node:crypto';
import {
  closeSync,
  existsSync,
  mkdtempSync,
  openSync,
  readSync,
  renameSync,
  statSync,
  writeSync,
} from 'node:fs';
import { join } from 'node:path';

export const DATABASE_FILE = 'spool.db';
export const LOG_FILE = `${DATABASE_FILE}-wal`;

/** A spool's first serial is a random multiple of this, so that two spools are unlikely to be mistaken. */
const SERIAL_STRIDE = 2 ** 20;
const SERIAL_OFFSET = 68;
const DATABASE_MAGIC = 'SQLite format 3\0';
const [LOG_HEADER_BYTES, FRAME_HEADER_BYTES] = [32, 24];
const [LITTLE_ENDIAN_LOG, BIG_ENDIAN_LOG] = [0x377f0682, 0x377f0683];
const MAX_PAGE_BYTES = 65_536;

export function nextSerial(serial: number): number {
  return serial === 0 ? randomInt(1, 1024) * SERIAL_STRIDE : (serial + 1) | 0;
}

/** Gives a copy a serial of its own, or the log of the original would seem to fit it. */
export function renumber(file: string): void {
  const serial = Buffer.alloc(4);
  serial.writeInt32BE(-nextSerial(0));
  withFile(file, (fd) => writeSync(fd, serial, 0, serial.length, SERIAL_OFFSET), 'r+');
}

export function hasDatabase(folder: string): boolean {
  return sizeOf(join(folder, DATABASE_FILE)) > 0;
}

export function hasLog(folder: string): boolean {
  return sizeOf(join(folder, LOG_FILE)) > LOG_HEADER_BYTES;
}

/** Never call this with the database open: closing any descriptor of a file drops the process's locks on it. */
export function hasForeignLog(folder: string): boolean {
  if (!hasLog(folder)) return false;
  const file = join(folder, DATABASE_FILE);
  if (!hasDatabase(folder)) return true;
  const header = Buffer.alloc(SERIAL_OFFSET + 4);
  withFile(file, (fd) => readSync(fd, header));
  // This database is damaged, as opening it will report. Its log must stay with it.
  if (header.toString('latin1', 0, DATABASE_MAGIC.length) !== DATABASE_MAGIC) return false;
  const serial = header.readInt32BE(SERIAL_OFFSET);
  const serials = withFile(join(folder, LOG_FILE), serialsInLog);
  const [first] = serials;
  if (first === undefined || serials.includes(serial)) return false;
  return serial === 0 ? first % SERIAL_STRIDE !== 0 : nextSerial(serial) !== first;
}

/** Moves those of these files that exist into a new folder inside the spool's, and returns that. */
export function setAside(folder: string, names: readonly string[]): string {
  const place = mkdtempSync(join(folder, 'set-aside-'));
  for (const name of names.filter((each) => existsSync(join(folder, each))))
    renameSync(join(folder, name), join(place, name));
  return place;
}

/** Stops where SQLite would, at the first frame with a wrong salt or checksum: a torn frame's serial means nothing. */
function serialsInLog(fd: number): number[] {
  const header = Buffer.alloc(LOG_HEADER_BYTES);
  readSync(fd, header);
  const [magic, pageBytes] = [header.readUInt32BE(0), header.readUInt32BE(8)];
  const isLog = magic === LITTLE_ENDIAN_LOG || magic === BIG_ENDIAN_LOG;
  if (!isLog || pageBytes > MAX_PAGE_BYTES || pageBytes < 512 || pageBytes % 8 !== 0) return [];
  const frame = Buffer.alloc(FRAME_HEADER_BYTES + pageBytes);
  const words = new DataView(frame.buffer, frame.byteOffset, frame.length);
  let [first, second] = [header.readUInt32BE(24), header.readUInt32BE(28)];
  const sum = (from: number, to: number): void => {
    for (let at = from; at < to; at += 8) {
      first = (first + words.getUint32(at, magic === LITTLE_ENDIAN_LOG) + second) >>> 0;
      second = (second + words.getUint32(at + 4, magic === LITTLE_ENDIAN_LOG) + first) >>> 0;
    }
  };
  const serials: number[] = [];
  while (readSync(fd, frame) === frame.length && frame.subarray(8, 16).equals(header.subarray(16, 24))) {
    sum(0, 8);
    sum(FRAME_HEADER_BYTES, frame.length);
    if (first !== frame.readUInt32BE(16) || second !== frame.readUInt32BE(20)) break;
    if (frame.readUInt32BE(0) === 1) serials.push(frame.readInt32BE(FRAME_HEADER_BYTES + SERIAL_OFFSET));
  }
  return serials;
}

function sizeOf(file: string): number {
  return statSync(file, { throwIfNoEntry: false })?.size ?? 0;
}

function withFile<T>(file: string, use: (fd: number) => T, flags = 'r'): T {
  const fd = openSync(file, flags);
  try {
    return use(fd);
  } finally {
    closeSync(fd);
  }
}
