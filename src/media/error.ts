import { failureWithCode } from '../base/problem.js';
import type { BatchSource } from './batches.js';

/** Input that cannot be read or written as asked. The cause names the place. */
export class MediaError extends failureWithCode('bad-input') {
  override readonly name = 'MediaError';
}

/** The same error with the line or card that it is about in front. Any other error is passed on as it is. */
export function located(place: string, error: unknown): unknown {
  return error instanceof MediaError ? new MediaError(`${place}, ${error.cause}`, ...error.cures) : error;
}

/** Converts each record of a stream. An error says which record it was, as `card 12`, and follows all those before it. */
export async function* mapNumbered<From, To>(
  noun: 'line' | 'card' | 'record',
  batches: BatchSource<From>,
  convert: (record: From) => To,
): AsyncIterable<To[]> {
  let count = 0;
  for await (const batch of batches) {
    const converted: To[] = [];
    try {
      for (const record of batch) converted.push(convert(record));
    } catch (error) {
      const place = `${noun} ${count + converted.length + 1}`;
      if (converted.length > 0) yield converted;
      throw located(place, error);
    }
    count += converted.length;
    yield converted;
  }
}
