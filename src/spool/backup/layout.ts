// A backup is a gzipped tar: the config first, the files that it names under files/, the spool's files under spool/, and the manifest last.
import { readSync } from 'node:fs';
import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import * as z from 'zod';
import { readTar, type TarEntry } from './tar.js';

const CHUNK_BYTES = 64 * 1024;

export const CONFIG_ENTRY = 'chadbox.toml';
export const MANIFEST_ENTRY = 'backup.json';
/** A path can be too long for tar, so these files are numbered from 1, and the manifest has their paths. */
export const FILE_ENTRY = /^files\/\d{1,3}$/;
export const fileEntry = (index: number): string => `files/${index + 1}`;
export const SPOOL_ENTRY = /^spool\/(spool\.db|(?:documents|lost)\/[\w-][\w.-]{0,79})$/;

export const manifest = z.object({
  /** In milliseconds since 1970. */
  time: z.int(),
  jobs: z.int(),
  documents: z.int(),
  /** The documents that were missing or damaged in the spool itself. */
  damaged: z.array(z.object({ job: z.int(), id: z.string() })),
  /** The path of each file that the config names. A backup of an earlier release has none. */
  files: z.array(z.string().regex(/^\P{Cc}+$/u)).default([]),
});
export type Manifest = z.infer<typeof manifest>;

/** Throws, by its end, if any byte is not as it was written. The descriptor stays open. */
export function entriesOf(fd: number): AsyncIterable<TarEntry> {
  return readTar(pipeline(chunksOf(fd), createGunzip(), () => undefined));
}

/** Reads from the start, whatever has been read before. */
export function* chunksOf(fd: number, size = Infinity): Iterable<Buffer> {
  for (let position = 0; position < size;) {
    const chunk = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, size - position));
    const length = readSync(fd, chunk, { position });
    if (length === 0) return;
    position += length;
    yield chunk.subarray(0, length);
  }
}

/** Whether it starts as a backup does. */
export async function looksLikeBackup(fd: number): Promise<boolean> {
  try {
    for await (const { name } of entriesOf(fd)) return name === CONFIG_ENTRY;
  } catch {
    // Not gzip, or not tar.
  }
  return false;
}
