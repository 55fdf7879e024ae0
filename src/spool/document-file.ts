import { createReadStream, existsSync, readdirSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { cure, shellCommand } from '../base/problem.js';
import type { Batches } from '../media/batches.js';
import { codeOf, reasonOf } from '../base/error-reason.js';
import { UNCLAIMED } from './draft.js';
import { SpoolError } from './error.js';
import { decodeFrames } from './frames.js';
import type { Document, Medium, Records } from './model.js';
import { DATABASE_FILE } from './write-ahead-log.js';

export const DOCUMENTS_FOLDER = 'documents';
/** Where the start-up puts documents that the database does not name. */
export const LOST_FOLDER = 'lost';

/** Throws a SpoolError, `damaged`, on reaching anything that is not as it was written. */
export async function* readDocumentFile<M extends Medium>(
  path: string,
  { medium, bytes }: Pick<Document<M>, 'medium' | 'bytes'>,
): Batches<Records[M]> {
  const damaged = (why: string): SpoolError =>
    new SpoolError('damaged', `the document ${basename(path)} is damaged: ${why}`);
  let read = 0;
  try {
    for await (const { records, end } of decodeFrames(medium, createReadStream(path))) {
      if (records.length === 0) break;
      read = end;
      yield records;
    }
  } catch (error) {
    if (!isDamage(error)) throw error;
    throw damaged(codeOf(error) === 'ENOENT' ? 'it is missing' : reasonOf(error));
  }
  if (read !== bytes) throw damaged(`it holds ${read} good bytes of ${bytes}`);
}

/** Throws if the file is damaged. It is read as bytes, so that its frames are checked but not decoded. */
export async function checkDocumentFile(path: string, bytes: number): Promise<void> {
  const frames = readDocumentFile(path, { medium: 'bytes', bytes })[Symbol.asyncIterator]();
  while (!(await frames.next()).done);
}

export async function isDamagedFile(path: string, bytes: number): Promise<boolean> {
  try {
    await checkDocumentFile(path, bytes);
    return false;
  } catch (error) {
    if (codeOf(error) !== 'damaged') throw error;
    return true;
  }
}

/** How much of a file is sound. A power cut can leave a draft's end torn, or its file missing. */
export async function measureDocumentFile(
  path: string,
  medium: Medium,
): Promise<Pick<Document, 'records' | 'bytes'> & { readonly whole: boolean }> {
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
  return { records, bytes, whole: bytes === statSync(path, { throwIfNoEntry: false })?.size };
}

/** For a spool with no database. Throws if it has documents, since its database must then have been lost. */
export function expectNoDocuments(folder: string): void {
  const { length } = filesIn(join(folder, DOCUMENTS_FOLDER)).filter((name) => !name.endsWith(UNCLAIMED));
  if (length === 0) return;
  throw new SpoolError(
    'unusable',
    `${folder} has documents, but ${DATABASE_FILE} is missing or empty`,
    'put it back',
    cure`give ${shellCommand('restore FILE')}; ${shellCommand('serve')} would start with no jobs`,
  );
}

export function filesIn(folder: string): string[] {
  const entries = existsSync(folder) ? readdirSync(folder, { withFileTypes: true }) : [];
  return entries.filter((entry) => entry.isFile()).map(({ name }) => name);
}

/** Whether the file itself is bad. A lack of memory or descriptors will pass, and is not damage. */
function isDamage(error: unknown): boolean {
  return ['damaged', 'ENOENT', 'EIO'].includes(codeOf(error) ?? '');
}
