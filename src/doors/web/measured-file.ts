import { openNamelessFile } from '../../base/nameless-file.js';
import { Failure } from '../../base/problem.js';
import { freeBytes, RESERVE_BYTES } from '../../spool/documents.js';

/** It stops well before the spool would have to refuse work. */
const MIN_FREE_BYTES = 2 * RESERVE_BYTES;

type Piece = IteratorResult<Uint8Array, unknown>;

/**
 * Makes a whole download ahead of sending it, to learn its length. It waits in a file.
 * Ask for at least one piece, and then `return`, which closes the file.
 */
export async function measure(
  next: () => Promise<Piece>,
  folder: string,
  signal: AbortSignal,
): Promise<{ size: number; pieces: AsyncIterator<Uint8Array> }> {
  const file = await openNamelessFile(folder);
  try {
    let size = 0;
    for (let piece = await next(); !piece.done; piece = await next()) {
      signal.throwIfAborted();
      if (freeBytes(folder) < MIN_FREE_BYTES)
        throw new Failure(
          'busy',
          'the disk has no room to prepare that file for HTTP/1.0',
          'ask by HTTP/1.1',
        );
      await file.writeFile(piece.value);
      size += piece.value.length;
    }
    return { size, pieces: file.createReadStream({ start: 0 })[Symbol.asyncIterator]() };
  } catch (error) {
    await file.close();
    throw error;
  }
}
