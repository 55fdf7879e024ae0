import { deflateSync } from 'node:zlib';
import type { Batches } from '../batches.js';

// A page is a few kilobytes, so clearing zlib's usual tables, or a trip to the thread pool, costs more than it saves.
const FOR_SMALL_STREAMS = { level: 1, memLevel: 5, windowBits: 12, chunkSize: 2048 };

/** Deflates the content of pages, which is Latin-1, and keeps their order. */
export type Deflater = (contents: Batches<string>) => Batches<Uint8Array>;

export function deflated(content: string): Uint8Array {
  return deflateSync(Buffer.from(content, 'latin1'), FOR_SMALL_STREAMS);
}

export async function* deflateHere(contents: Batches<string>): Batches<Uint8Array> {
  for await (const batch of contents) yield batch.map(deflated);
}
