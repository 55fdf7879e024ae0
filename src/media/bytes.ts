/** Bytes from a stream, or from buffers already in memory. */
export type ByteSource = AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

/** How much is read or written at a time. It bounds the size of a batch. */
export const CHUNK_BYTES = 64 * 1024;

/** The same bytes, in pieces that are neither empty nor over `CHUNK_BYTES`. */
export async function* chunksOf(bytes: ByteSource): AsyncGenerator<Buffer, void> {
  for await (const chunk of bytes) {
    for (let at = 0; at < chunk.length; at += CHUNK_BYTES) {
      yield Buffer.from(chunk.buffer, chunk.byteOffset + at, Math.min(CHUNK_BYTES, chunk.length - at));
    }
  }
}

/** The start of a stream, for telling its format. */
export interface Peeked {
  readonly head: Buffer;
  /** Nothing follows the head. */
  readonly whole: boolean;
  /** The stream from its first byte. */
  readonly bytes: AsyncIterable<Uint8Array>;
}

export async function peek(source: ByteSource, length: number): Promise<Peeked> {
  const chunks = chunksOf(source);
  const taken: Buffer[] = [];
  let size = 0;
  while (size <= length) {
    const next = await chunks.next();
    if (next.done) break;
    taken.push(Buffer.from(next.value));
    size += next.value.length;
  }
  const start = Buffer.concat(taken);
  async function* bytes(): AsyncIterable<Uint8Array> {
    try {
      yield start;
      yield* chunks;
    } finally {
      await chunks.return();
    }
  }
  return { head: start.subarray(0, length), whole: size <= length, bytes: bytes() };
}
