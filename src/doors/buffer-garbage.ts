import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

const BYTES_BETWEEN_COLLECTIONS = 512 * 1024;

let bytesSinceCollection = 0;
let collect: ((options: { type: 'minor' }) => void) | undefined;

/**
 * Each read from a socket makes a buffer, which is freed only when V8 next collects the small object that owns it. A
 * flood makes tens of megabytes between two of V8's own collections, and the process never gets that memory back.
 */
export function noteBytesReceived(bytes: number): void {
  if ((bytesSinceCollection += bytes) < BYTES_BETWEEN_COLLECTIONS) return;
  bytesSinceCollection = 0;
  if (!collect) setFlagsFromString('--expose-gc');
  collect ??= runInNewContext('gc') as NonNullable<typeof collect>;
  collect({ type: 'minor' });
}
