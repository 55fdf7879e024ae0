import { closeSync, createReadStream, existsSync, openSync, readdirSync, readSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { codeOf, cure, reasonOf, shellCommand } from '../base/problem.js';
import type { Batches } from '../media/batches.js';
import { UNCLAIMED } from './draft.js';
import { SpoolError } from './error.js';
import { decodeFrames, type Frame } from './frames.js';
import type { Document, Medium, Records } from './model.js';
import { DATABASE_FILE } from './write-ahead-log.js';

export const DOCUMENTS_FOLDER = 'documents';
/** Where the start-up puts documents that the database does not name. */
export const LOST_FOLDER = 'lost';
/** The search index of the listings. */
export const INDEX_FILE = 'index.db';

/** Reading so little takes less time than asking another thread to. */
const MAX_READ_AT_ONCE = 128 * 1024;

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
    throw asDamage(path, error);
  }
  if (read !== bytes) throw damaged(path, `it holds ${read} good bytes of ${bytes}`);
}

/** The frames between two offsets, the first of which is the start of one. Each `end` is an offset in the file. */
export async function* readFrames<M extends Medium>(
  path: string,
  medium: M,
  start: number,
  end: number,
): AsyncIterable<Frame<M>> {
  try {
    const chunks =
      end - start > MAX_READ_AT_ONCE
        ? createReadStream(path, { start, end: end - 1 })
        : [readPart(path, start, end)];
    for await (const frame of decodeFrames(medium, chunks)) yield { ...frame, end: start + frame.end };
  } catch (error) {
    throw asDamage(path, error);
  }
}

function readPart(path: string, start: number, end: number): Buffer {
  const fd = openSync(path, 'r');
  try {
    const bytes = Buffer.allocUnsafe(end - start);
    return bytes.subarray(0, readSync(fd, bytes, { position: start }));
  } finally {
    closeSync(fd);
  }
}

function damaged(path: string, why: string): SpoolError {
  return new SpoolError('damaged', `the document ${basename(path)} is damaged: ${why}`);
}

/** An error that is not damage is returned as it is. */
function asDamage(path: string, error: unknown): unknown {
  if (!isDamage(error)) return error;
  return damaged(path, codeOf(error) === 'ENOENT' ? 'it is missing' : reasonOf(error));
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

export function isDocumentId(text: string): boolean {
  return /^[\w-][\w.-]*$/.test(text);
}

/** A restored database may have come over the network, so no id in it may lead out of the folder. */
export function pathIn(folder: string, id: string): string {
  if (!isDocumentId(id))
    throw new SpoolError('damaged', "the spool's database names a file that is not one of its documents");
  return join(folder, id);
}
