import { existsSync, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { codeOf, Failure, failureWithCode, reasonOf } from '../../base/problem.js';
import type { NamedFile } from '../../base/named-file.js';
import { DOCUMENTS_FOLDER, filesIn, isDocumentId, LOST_FOLDER } from '../document-file.js';
import { freeBytes, RESERVE_BYTES } from '../documents.js';
import { syncFolder } from '../../base/sync-folder.js';
import { countJobs, damagedDocuments, draftIds, openSound } from '../inspection.js';
import { lockSpool } from '../lock.js';
import { OWNED_DOCUMENT_IDS } from '../schema.js';
import { makeSpoolFolder, Spool } from '../spool.js';
import { Users } from '../users.js';
import { DATABASE_FILE, hasForeignLog, LOG_FILE, setAside } from '../write-ahead-log.js';
import {
  CONFIG_ENTRY,
  entriesOf,
  FILE_ENTRY,
  fileEntry,
  looksLikeBackup,
  manifest,
  MANIFEST_ENTRY,
  SPOOL_ENTRY,
} from './layout.js';
import type { Manifest } from './layout.js';
import type { TarEntry } from './tar.js';

const STAGING_PREFIX = 'restoring-';
/** For the config, the files that it names and the manifest together. */
const MAX_TEXT_BYTES = 32 * 1024 * 1024;
/** A file takes this much of a disk, at the least. */
const BLOCK_BYTES = 4096;

/** The file is not a backup, or not as it was written. */
export class BadBackup extends failureWithCode('bad-backup') {}

/** A backup whose every byte has been read and found right. */
export interface CheckedBackup {
  readonly fd: number;
  readonly config: Buffer;
  readonly files: readonly NamedFile[];
  readonly manifest: Manifest;
  /** The room that it needs. */
  readonly bytes: number;
}

interface Restored {
  /** The jobs that wait for the operator's word. */
  readonly held: readonly number[];
  /** The readers that were in mid-deck. */
  readonly readers: readonly string[];
  /** Where the database that was there has gone. */
  readonly setAside: string | undefined;
}

export async function checkBackup(fd: number): Promise<CheckedBackup> {
  if (!(await looksLikeBackup(fd)))
    throw new BadBackup('it was not written by "chadbox backup", or has been unpacked since');
  const texts = new Map<string, Buffer>();
  let bytes = 0;
  try {
    for await (const entry of entriesOf(fd)) {
      if (entry.name === CONFIG_ENTRY || entry.name === MANIFEST_ENTRY || FILE_ENTRY.test(entry.name))
        texts.set(entry.name, await textOf(entry, texts));
      else if (SPOOL_ENTRY.test(entry.name)) bytes += entry.size + BLOCK_BYTES;
      else throw new Error(`it holds ${entry.name}, as no backup does`);
    }
    const found = manifest.safeParse(JSON.parse(texts.get(MANIFEST_ENTRY)?.toString() ?? 'null'));
    if (!found.success) throw new Error('it has no manifest');
    const files = found.data.files.map((path, at) => {
      const content = texts.get(fileEntry(at));
      if (!content) throw new Error(`it lacks ${path}`);
      return { path, content };
    });
    return { fd, config: texts.get(CONFIG_ENTRY) ?? Buffer.alloc(0), files, manifest: found.data, bytes };
  } catch (error) {
    throw damaged(reasonOf(error));
  }
}

/** Leaves the folder as it was unless all goes well. With `resume`, unfinished jobs are not held. */
export async function restore(backup: CheckedBackup, folder: string, resume: boolean): Promise<Restored> {
  makeSpoolFolder(folder);
  const unlock = lockSpool(folder);
  try {
    expectNoWork(folder);
    removeAll(folder, (name) => name.startsWith(STAGING_PREFIX));
    if (freeBytes(folder) < backup.bytes + RESERVE_BYTES) {
      const megabytes = Math.ceil((backup.bytes + RESERVE_BYTES) / 1e6);
      throw new Failure('full', `the backup needs ${megabytes} MB in ${folder}`, 'free some room there');
    }
    const staging = mkdtempSync(join(folder, STAGING_PREFIX));
    try {
      await unpack(backup, staging);
      await checkUnpacked(backup, staging);
      return { ...prepare(staging, backup.manifest, resume), setAside: await moveIn(staging, folder) };
    } finally {
      rmSync(staging, { recursive: true, force: true });
    }
  } finally {
    unlock();
  }
}

function expectNoWork(folder: string): void {
  if (hasForeignLog(folder)) setAside(folder, [LOG_FILE]);
  const database = openSound(folder);
  const holdsWork = database && countJobs(database) + draftIds(database).length > 0;
  database?.close();
  if (!holdsWork) return;
  throw new Failure(
    'in-use',
    `the spool in ${folder} holds work`,
    'rename that folder first',
    'set "spool" to another',
  );
}

async function unpack({ fd }: CheckedBackup, staging: string): Promise<void> {
  for (const name of [DOCUMENTS_FOLDER, LOST_FOLDER]) mkdirSync(join(staging, name), 0o700);
  for await (const { name, content } of entriesOf(fd)) {
    const path = SPOOL_ENTRY.exec(name)?.[1];
    if (path === undefined) continue;
    await writeFile(join(staging, path), content, { mode: 0o600, flush: true });
  }
}

async function checkUnpacked({ manifest }: CheckedBackup, staging: string): Promise<void> {
  let database;
  try {
    database = openSound(staging);
  } catch (error) {
    if (codeOf(error) === 'newer-format') throw new BadBackup('a newer chadbox wrote it', 'upgrade this one');
    if (codeOf(error) !== 'damaged') throw error;
  }
  if (!database) throw damaged('its database is unsound');
  try {
    const known = new Set(manifest.damaged.map(({ id }) => id));
    const bad = (await damagedDocuments(database, staging)).find(({ document }) => !known.has(document.id));
    if (bad) throw damaged(`a document of job ${bad.job} is unsound`);
    // A document that was copied before the database may have been removed by the time of that copy.
    const named = new Set(database.strings(OWNED_DOCUMENT_IDS));
    if (![...named].every(isDocumentId)) throw damaged('its database names a file outside the spool');
    removeAll(join(staging, DOCUMENTS_FOLDER), (name) => !named.has(name));
  } finally {
    database.close();
  }
}

/** Holds the work that was unfinished at the backup, since it may have been run or punched since. */
function prepare(staging: string, { time }: Manifest, resume: boolean): Omit<Restored, 'setAside'> {
  const spool = Spool.open(staging);
  try {
    const { jobs, documents, messages } = spool;
    messages.post({ source: 'spool', text: `restored from a backup of ${new Date(time).toISOString()}` });
    // A browser may have logged off since the backup.
    Users.of(spool).forgetLogOns();
    if (resume) return { held: [], readers: [] };
    const why = 'it was unfinished at the backup, and may have been run, printed or punched since';
    const readers = documents.holders().flatMap((holder) => /^reader:(.*)/.exec(holder)?.[1] ?? []);
    return { held: jobs.holdUnfinished(why), readers };
  } finally {
    spool.close();
  }
}

/** The database goes last, so a restore that is cut off can be given again. */
async function moveIn(staging: string, folder: string): Promise<string | undefined> {
  for (const part of [DOCUMENTS_FOLDER, LOST_FOLDER]) {
    const names = filesIn(join(staging, part));
    if (names.length === 0) continue;
    mkdirSync(join(folder, part), { recursive: true, mode: 0o700 });
    for (const name of names) renameSync(join(staging, part, name), join(folder, part, name));
    await syncFolder(join(folder, part));
  }
  const old = existsSync(join(folder, DATABASE_FILE))
    ? setAside(folder, [DATABASE_FILE, LOG_FILE])
    : undefined;
  // What is left of the old database, and the search index that was made from it.
  removeAll(folder, (name) => /^(spool|index|search)\.db/.test(name));
  await syncFolder(folder);
  // The log is empty unless the disk refused to have it emptied.
  for (const name of [DATABASE_FILE, LOG_FILE].filter((each) => existsSync(join(staging, each))))
    renameSync(join(staging, name), join(folder, name));
  await syncFolder(folder);
  return old;
}

async function textOf(
  { name, size, content }: TarEntry,
  others: ReadonlyMap<string, Buffer>,
): Promise<Buffer> {
  if ([...others.values()].reduce((sum, { length }) => sum + length, size) > MAX_TEXT_BYTES)
    throw new Error(`its ${name} is too large`);
  return buffer(Readable.from(content));
}

function removeAll(folder: string, unwanted: (name: string) => boolean): void {
  for (const name of readdirSync(folder).filter(unwanted)) rmSync(join(folder, name), { recursive: true });
}

function damaged(why: string): BadBackup {
  return new BadBackup(`it is damaged (${why})`, 'copy it again', 'take another backup');
}
