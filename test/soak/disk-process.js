// A disk with a volatile write cache, served to the kernel as one FUSE file: `disk-process.js FILE BYTES`.
// It has a process of its own, because one that waits for its own file system can never be killed.
import { execFileSync } from 'node:child_process';
import { openSync, read, writeSync } from 'node:fs';
import { constants } from 'node:os';
import { promisify } from 'node:util';

const BLOCK = 4096;
const MAX_WRITE = 128 * 1024;
const FILE_MODE = 0o100600;
// From the kernel's include/uapi/linux/fuse.h.
const OP = { forget: 2, getattr: 3, open: 14, read: 15, write: 16, statfs: 17, fsync: 20, init: 26 };
const UNANSWERED = [OP.forget, 36, 42];
const [IN_HEADER, OUT_HEADER, WRITE_HEADER, BIG_WRITES] = [40, 16, 40, 1 << 5];

const [file, size] = process.argv.slice(2);
const image = Buffer.alloc(Number(size));
/** What each block held before the writes that have not been flushed. */
const unflushed = new Map();
let powered = true;
let flushMs = 0;
let endFlush = () => {};

function write(offset, bytes) {
  for (let start = offset - (offset % BLOCK); start < offset + bytes.length; start += BLOCK) {
    if (!unflushed.has(start)) unflushed.set(start, Buffer.from(image.subarray(start, start + BLOCK)));
  }
  bytes.copy(image, offset);
}

async function flush() {
  if (powered && flushMs > 0) {
    process.send({ flushing: true });
    await new Promise((resolve) => setTimeout((endFlush = resolve), flushMs));
  }
  if (powered) unflushed.clear();
}

const COMMANDS = {
  setFlushMs(milliseconds) {
    flushMs = milliseconds;
    endFlush();
  },
  /** The disk goes on answering, so that it can be unmounted, but nothing that it is given from now on will last. */
  cut(survives) {
    const starts = [...unflushed.keys()];
    starts.forEach((start, at) => survives[at % survives.length] && unflushed.delete(start));
    powered = false;
    endFlush();
    return unflushed.size;
  },
  powerOn() {
    for (const [start, bytes] of unflushed) bytes.copy(image, start);
    unflushed.clear();
    powered = true;
  },
};

/** A structure of 32-bit fields, given by their offsets. */
function struct(length, fields = {}) {
  const bytes = Buffer.alloc(length);
  for (const [offset, value] of Object.entries(fields)) bytes.writeUInt32LE(value, Number(offset));
  return bytes;
}

const extentOf = (body) => [Number(body.readBigUInt64LE(8)), body.readUInt32LE(16)];

const ANSWERS = {
  [OP.init]: () => struct(64, { 0: 7, 4: 26, 12: BIG_WRITES, 20: MAX_WRITE }),
  [OP.getattr]: () => struct(104, { 0: 3600, 16: 1, 24: image.length, 76: FILE_MODE, 80: 1, 96: BLOCK }),
  [OP.open]: () => struct(16),
  [OP.statfs]: () => struct(80),
  [OP.fsync]: () => flush().then(() => struct(0)),
  [OP.read](body) {
    const [offset, length] = extentOf(body);
    return image.subarray(offset, offset + length);
  },
  [OP.write](body) {
    const [offset, length] = extentOf(body);
    write(offset, body.subarray(WRITE_HEADER, WRITE_HEADER + length));
    return struct(8, { 0: length });
  },
};

const fuse = openSync('/dev/fuse', 'r+');
const options = `fd=3,rootmode=${FILE_MODE.toString(8)},user_id=0,group_id=0`;
execFileSync('mount', ['-i', '-t', 'fuse', '-o', options, 'disk', file], { stdio: [0, 1, 2, fuse] });
process.on('message', ({ command, operand }) => process.send({ result: COMMANDS[command](operand) ?? null }));
// An exit would wait for the thread that is reading /dev/fuse.
process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));
process.send({ result: null });

const request = Buffer.alloc(MAX_WRITE + BLOCK);
for (;;) {
  const { bytesRead } = await promisify(read)(fuse, request, 0, request.length, null).catch((error) => {
    if (error.code === 'ENODEV') process.exit();
    throw error;
  });
  const op = request.readUInt32LE(4);
  if (UNANSWERED.includes(op)) continue;
  const body = await ANSWERS[op]?.(request.subarray(IN_HEADER, bytesRead));
  const header = struct(OUT_HEADER, { 0: OUT_HEADER + (body?.length ?? 0) });
  header.writeInt32LE(body ? 0 : -constants.errno.ENOSYS, 4);
  request.copy(header, 8, 8, 16);
  writeSync(fuse, body ? Buffer.concat([header, body]) : header);
}
