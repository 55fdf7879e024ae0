// As much of POSIX's ustar format as a backup needs: plain files with short names.

const BLOCK_BYTES = 512;
const MAX_FILE_BYTES = 8 ** 11 - 1;
const FIELD = {
  name: 0,
  mode: 100,
  uid: 108,
  gid: 116,
  size: 124,
  time: 136,
  sum: 148,
  type: 156,
  magic: 257,
};
const MAGIC = 'ustar\x0000';

export interface TarEntry {
  readonly name: string;
  readonly size: number;
  readonly content: AsyncIterable<Uint8Array> | Iterable<Uint8Array>;
}

/** Content that falls short of its size is made up with zeros. */
export async function* writeTar(entries: Iterable<TarEntry>): AsyncIterable<Uint8Array> {
  for (const { name, size, content } of entries) {
    if (size > MAX_FILE_BYTES) throw new Error(`${name} is over a backup's limit of 8 GiB for one file`);
    yield headerFor(name, size);
    let left = size + paddingFor(size);
    for await (const chunk of content) {
      left -= chunk.length;
      yield chunk;
    }
    for (; left > 0; left -= BLOCK_BYTES) yield Buffer.alloc(Math.min(left, BLOCK_BYTES));
  }
  yield Buffer.alloc(2 * BLOCK_BYTES);
}

/** An entry's content must be read, if at all, before the next is asked for. The source is read to its end. */
export async function* readTar(chunks: AsyncIterable<Buffer>): AsyncIterable<TarEntry> {
  const source = chunks[Symbol.asyncIterator]();
  let pending: Buffer = Buffer.alloc(0);
  let position = 0;
  async function* upTo(end: number): AsyncIterable<Buffer> {
    while (position < end) {
      if (pending.length === 0) {
        const next = await source.next();
        if (next.done) throw new Error('it is cut short');
        pending = next.value;
      }
      const piece = pending.subarray(0, end - position);
      pending = pending.subarray(piece.length);
      position += piece.length;
      yield piece;
    }
  }
  try {
    for (let start = 0; ;) {
      let header = Buffer.alloc(0);
      for await (const piece of upTo(start + BLOCK_BYTES))
        header = Buffer.concat([header, piece.subarray(-BLOCK_BYTES)]).subarray(-BLOCK_BYTES);
      if (header.every((byte) => byte === 0)) break;
      const { name, size } = parseHeader(header);
      start = position + size + paddingFor(size);
      yield { name, size, content: upTo(position + size) };
    }
    while (!(await source.next()).done);
  } finally {
    await source.return?.();
  }
}

function headerFor(name: string, size: number): Buffer {
  const header = Buffer.alloc(BLOCK_BYTES);
  const octal = (value: number, at: number, digits: number): number =>
    header.write(value.toString(8).padStart(digits, '0'), at);
  header.write(name, FIELD.name);
  octal(0o600, FIELD.mode, 7);
  octal(0, FIELD.uid, 7);
  octal(0, FIELD.gid, 7);
  octal(size, FIELD.size, 11);
  octal(Math.floor(Date.now() / 1000), FIELD.time, 11);
  header.write('0', FIELD.type);
  header.write(MAGIC, FIELD.magic);
  octal(checksumOf(header), FIELD.sum, 7);
  return header;
}

function parseHeader(header: Buffer): Pick<TarEntry, 'name' | 'size'> {
  const text = (from: number, to: number): string =>
    header.toString('latin1', from, to).replace(/\0[^]*/, '');
  const size = parseInt(text(FIELD.size, FIELD.time), 8);
  const isSound = parseInt(text(FIELD.sum, FIELD.type), 8) === checksumOf(header) && size >= 0;
  if (!isSound || text(FIELD.type, FIELD.type + 1) !== '0')
    throw new Error('it holds something other than files');
  return { name: text(FIELD.name, FIELD.mode), size };
}

/** The checksum's own field counts as blanks. */
function checksumOf(header: Buffer): number {
  return header.reduce((sum, byte, at) => sum + (at >= FIELD.sum && at < FIELD.type ? 0x20 : byte), 0);
}

function paddingFor(size: number): number {
  return (BLOCK_BYTES - (size % BLOCK_BYTES)) % BLOCK_BYTES;
}
