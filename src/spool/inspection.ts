// Looks at a spool from outside, whether or not an appliance is serving it, and changes nothing.
import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { Database } from './database.js';
import {
  DOCUMENTS_FOLDER,
  filesIn,
  isDamagedFile,
  LOST_FOLDER,
  measureDocumentFile,
  pathIn,
} from './document-file.js';
import { UNCLAIMED } from './draft.js';
import { damagedDatabase, unusable } from './error.js';
import { expectOwnLog, isServed } from './lock.js';
import type { Document } from './model.js';
import { OWNED_DOCUMENT_IDS, SEALED_DOCUMENTS } from './schema.js';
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
    if (database.strings('PRAGMA integrity_check(1)')[0] !== 'ok') throw damagedDatabase(folder);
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
  return database.strings('SELECT id FROM drafts');
}

export function deckIdOf(database: Database, job: number): string | undefined {
  return database.strings(`SELECT deck ->> 'id' FROM jobs WHERE id = ? AND deck IS NOT NULL`, job)[0];
}

export function countJobs(database: Database): number {
  return database.number('SELECT count(*) FROM jobs');
}

/** Where a document is. The next start brings back from lost/ any that the database names. */
export function pathOfDocument(folder: string, id: string): string {
  const lost = pathIn(join(folder, LOST_FOLDER), id);
  return existsSync(lost) ? lost : pathIn(join(folder, DOCUMENTS_FOLDER), id);
}

/** Reads every document, and returns those that are missing or not as they were written. */
export async function damagedDocuments(database: Database, folder: string): Promise<JobDocument[]> {
  const suspects = new Set<string>();
  for (const { document } of sealedDocuments(database)) {
    if (await isDamagedFile(pathOfDocument(folder, document.id), document.bytes)) suspects.add(document.id);
  }
  // An appliance may have finished with one meanwhile.
  return sealedDocuments(database).filter(({ document }) => suspects.has(document.id));
}

/** The documents that a stopped spool's database has never heard of: it is older than they are. */
export function unknownDocuments(database: Database, folder: string): string[] {
  if (isServed(folder) || database.format < 2) return [];
  const names = new Set(filesIn(join(folder, DOCUMENTS_FOLDER)));
  const known = new Set(database.strings(`${OWNED_DOCUMENT_IDS} UNION ALL SELECT id FROM removed_documents`));
  return [...names].filter(
    (name) => !known.has(name) && !name.endsWith(UNCLAIMED) && !names.has(name + UNCLAIMED),
  );
}

/** The holders of a stopped spool's drafts that cannot be read to their ends. */
export async function holdersOfCutDrafts(database: Database, folder: string): Promise<string[]> {
  if (isServed(folder)) return [];
  const holders: string[] = [];
  for (const { id, holder } of database.all<{ id: string; holder: string }>('SELECT id, holder FROM drafts'))
    if (!(await measureDocumentFile(pathOfDocument(folder, id), 'bytes')).whole) holders.push(holder);
  return holders;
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
