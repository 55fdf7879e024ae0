import { CHUNK_BYTES } from '../bytes.js';

/** Adds any number of copies to the output so far. It yields what outgrows a chunk, and returns the rest. */
export function* repeated(
  out: string,
  piece: string,
  copies: number,
  encoding: BufferEncoding = 'utf8',
): Generator<Uint8Array, string> {
  let text = out;
  for (let left = copies; left > 0; left -= CHUNK_BYTES) {
    text += piece.repeat(Math.min(left, CHUNK_BYTES));
    if (text.length < CHUNK_BYTES) continue;
    yield Buffer.from(text, encoding);
    text = '';
  }
  return text;
}
