// Looks at a spool from outside, whether or not an appliance is serving it, and changes nothing.
import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { codeOf } from '../media/error-reason.js';
import { Database } from './database.js';
import { checkDocumentFile, DOCUMENTS_FOLDER, filesIn, LOST_FOLDER } from './document-file.js';
import { UNCLAIMED } from './draft.js';
import { damagedDatabase, SpoolError, unusable } from './error.js';
import { expectOwnLog } from './lock.js';
import type { Document } from './model.js';
import { SEALED_DOCUMENTS } from './schema.js';
import { DATABASE_FILE } from './write-ahead-log.js';

interface JobDocument {
  readonly job: number;
  readonly document: Document;
}

/** Opens a spool's database to read, once every page of it is known to be sound. Undefined if it has none yet. */
export function openSound(folder: string): Database | undefined {
  let database: Database | undefined;
  try {
    expectOwnLog(folder);
    if (!statSync(join(folder, DATABASE_FILE), { throwIfNoEntry: false })) return undefined;
    database = Database.openToRead(folder);
    const [verdict] = database.all<{ integrity_check: string }>('PRAGMA integrity_check(1)');
    if (verdict?.integrity_check !== 'ok') throw damagedDatabase(folder);
    if (database.format > 0) return database;
    database.close();
    return undefined;
  } catch (error) {
    database?.close();
    throw unusable(folder, error);
  }
}

export function sealedDocuments(database: Database): JobDocument[] {
  return database
    .all<{ job: number; document: string }>(SEALED_DOCUMENTS)
    .map(({ job, document }) => ({ job, document: JSON.parse(document) as Document }));
}

export function draftIds(database: Database): string[] {
  return database.all<{ id: string }>('SELECT id FROM drafts').map(({ id }) => id);
}

export function countJobs(database: Database): number {
  return database.number('SELECT count(*) FROM jobs');
}

/** Where a document is. The next start brings back from lost/ any that the database names. */
export function pathOfDocument(folder: string, id: string): string {
  const lost = join(folder, LOST_FOLDER, id);
  return existsSync(lost) ? lost : join(folder, DOCUMENTS_FOLDER, id);
}

/** Reads every document, and returns those that are missing or not as they were written. */
export async function damagedDocuments(database: Database, folder: string): Promise<JobDocument[]> {
  const suspects = new Set<string>();
  for (const { document } of sealedDocuments(database)) {
    await checkDocumentFile(pathOfDocument(folder, document.id), document.bytes).catch((error: unknown) => {
      if (codeOf(error) !== 'damaged') throw error;
      suspects.add(document.id);
    });
  }
  // An appliance may have finished with one meanwhile.
  return suspects.size === 0
    ? []
    : sealedDocuments(database).filter(({ document }) => suspects.has(document.id));
}

/** Throws if a spool that has no database has had one. */
export function expectNoDocuments(folder: string): void {
  const { length } = filesIn(join(folder, DOCUMENTS_FOLDER)).filter((name) => !name.endsWith(UNCLAIMED));
  if (length === 0) return;
  throw new SpoolError(
    'unusable',
    `${folder} has documents, but ${DATABASE_FILE} is missing or empty; put it back, or give "chadbox restore FILE"; "chadbox serve" would start with no jobs`,
  );
}

/** The parts of a spool that others than its owner could read or change, in whole or in part. */
export function exposedParts(folder: string): string[] {
  const isExposed = (path: string): boolean =>
    ((statSync(path, { throwIfNoEntry: false })?.mode ?? 0) & 0o077) !== 0;
  return readdirSync(folder, { withFileTypes: true })
    .filter(({ name }) => /^(\w+\.db(-wal|-shm)?|documents|lost|set-aside-.*)$/.test(name))
    .map((entry) => ({ path: join(folder, entry.name), isFolder: entry.isDirectory() }))
    .filter(
      ({ path, isFolder }) =>
        isExposed(path) || (isFolder && filesIn(path).some((name) => isExposed(join(path, name)))),
    )
    .map(({ path }) => path);
}
