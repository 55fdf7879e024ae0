import { deflateSync } from 'node:zlib';
import { ByteWriter } from './byte-writer.js';

// A page is a few kilobytes, so clearing zlib's usual tables, or a trip to the thread pool, costs more than it saves.
const FOR_SMALL_STREAMS = { level: 1, memLevel: 5, windowBits: 12, chunkSize: 2048 };

/** The contents of some pages, end to end. One buffer is cheap to hand to another thread. */
export interface Contents {
  readonly bytes: Uint8Array<ArrayBuffer>;
  /** Where each page ends. */
  readonly ends: readonly number[];
}

/** Deflates each page, and keeps their order. */
export type Deflater = (contents: AsyncIterable<Contents>) => AsyncIterable<Contents>;

export function forEachPage({ bytes, ends }: Contents, use: (content: Uint8Array) => void): void {
  let start = 0;
  for (const end of ends) {
    use(bytes.subarray(start, end));
    start = end;
  }
}

const output = new ByteWriter();

export function deflatePages(contents: Contents): Contents {
  const ends: number[] = [];
  forEachPage(contents, (content) => {
    output.bytes(deflateSync(content, FOR_SMALL_STREAMS));
    ends.push(output.length);
  });
  return { bytes: output.take(), ends };
}

export async function* deflateHere(contents: AsyncIterable<Contents>): AsyncIterable<Contents> {
  for await (const batch of contents) yield deflatePages(batch);
}
