import { createReadStream, existsSync, readdirSync } from 'node:fs';
import type { Batches } from '../media/batches.js';
import { codeOf, reasonOf } from '../media/error-reason.js';
import { SpoolError } from './error.js';
import { decodeFrames } from './frames.js';
import type { Document, Medium, Records } from './model.js';

export const DOCUMENTS_FOLDER = 'documents';
/** Where the start-up puts documents that the database does not name. */
export const LOST_FOLDER = 'lost';

/** Throws a SpoolError, `damaged`, on reaching anything that is not as it was written. */
export async function* readDocumentFile<M extends Medium>(
  path: string,
  { medium, bytes }: Pick<Document<M>, 'medium' | 'bytes'>,
): Batches<Records[M]> {
  let read = 0;
  try {
    for await (const { records, end } of decodeFrames(medium, createReadStream(path))) {
      if (records.length === 0) break;
      read = end;
      yield records;
    }
  } catch (error) {
    if (!isDamage(error)) throw error;
    const why = codeOf(error) === 'ENOENT' ? 'it is missing' : reasonOf(error);
    throw new SpoolError('damaged', `${path} is damaged: ${why}`);
  }
  if (read !== bytes)
    throw new SpoolError('damaged', `${path} is damaged: it holds ${read} good bytes of ${bytes}`);
}

/** Throws as reading it would. As bytes, the frames are checked and not decoded. */
export async function checkDocumentFile(path: string, bytes: number): Promise<void> {
  const frames = readDocumentFile(path, { medium: 'bytes', bytes })[Symbol.asyncIterator]();
  while (!(await frames.next()).done);
}

/** How much of a file is whole. A power cut can leave a draft's end torn, or its file missing. */
export async function measureDocumentFile(
  path: string,
  medium: Medium,
): Promise<Pick<Document, 'records' | 'bytes'>> {
  let records = 0;
  let bytes = 0;
  try {
    for await (const frame of decodeFrames(medium, createReadStream(path))) {
      if (frame.records.length === 0) break;
      records += frame.records.length;
      bytes = frame.end;
    }
  } catch (error) {
    if (!isDamage(error)) throw error;
  }
  return { records, bytes };
}

export function filesIn(folder: string): string[] {
  const entries = existsSync(folder) ? readdirSync(folder, { withFileTypes: true }) : [];
  return entries.filter((entry) => entry.isFile()).map(({ name }) => name);
}

/** As against a passing lack of memory or descriptors. */
function isDamage(error: unknown): boolean {
  return ['damaged', 'ENOENT', 'EIO'].includes(codeOf(error) ?? '');
}
