/** Bytes from a stream, or from buffers already in memory. A reader is done with one chunk when it asks for the next. */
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
  /** The stream from its first byte. Read this or `rest`, not both. */
  readonly bytes: AsyncIterable<Uint8Array>;
  /** The stream after the head. */
  readonly rest: AsyncIterable<Uint8Array>;
  /** Lets the source go, if it has not been read to its end. */
  readonly close: () => Promise<unknown>;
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
  async function* from(offset: number): AsyncIterable<Uint8Array> {
    yield start.subarray(offset);
    yield* chunks;
  }
  const close = (): Promise<unknown> => chunks.return();
  return {
    head: start.subarray(0, length),
    whole: size <= length,
    bytes: from(0),
    rest: from(length),
    close,
  };
}

/** Each batch of encoded records as one chunk. */
export async function* joined(batches: AsyncIterable<readonly Uint8Array[]>): AsyncIterable<Uint8Array> {
  for await (const batch of batches) yield Buffer.concat(batch);
}

/** All the bytes in one buffer. As soon as there are more than `max`, it throws `tooMany`. */
export async function gatherBytes(bytes: ByteSource, max: number, tooMany: Error): Promise<Buffer> {
  const parts: Buffer[] = [];
  let length = 0;
  for await (const chunk of bytes) {
    length += chunk.length;
    if (length > max) throw tooMany;
    parts.push(Buffer.from(chunk));
  }
  return Buffer.concat(parts);
}
