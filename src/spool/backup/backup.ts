import { closeSync, fstatSync, mkdtempSync, openSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream';
import { createGzip } from 'node:zlib';
import { codeOf, cure, Failure, shellCommand } from '../../base/problem.js';
import type { NamedFile } from '../../base/named-file.js';
import { Database } from '../database.js';
import { DOCUMENTS_FOLDER, expectNoDocuments, filesIn, LOST_FOLDER } from '../document-file.js';
import { UNCLAIMED } from '../draft.js';
import {
  countJobs,
  damagedDocuments,
  draftIds,
  openSound,
  pathOfDocument,
  sealedDocuments,
  unknownDocuments,
} from '../inspection.js';
import { DATABASE_FILE, renumber } from '../write-ahead-log.js';
import { chunksOf, CONFIG_ENTRY, fileEntry, MANIFEST_ENTRY, SPOOL_ENTRY, type Manifest } from './layout.js';
import { writeTar, type TarEntry } from './tar.js';

const MAX_SNAPSHOTS = 20;
/** The fastest level, since a Pi is slow. It still shrinks cards to a tenth. */
const GZIP_LEVEL = 1;

interface BackupRequest {
  readonly spoolFolder: string;
  readonly config: Uint8Array;
  readonly files: readonly NamedFile[];
  /** Has room for a copy of the database, for a moment. */
  readonly scratchFolder: string;
  /** Hears how many documents have been copied. */
  progress(documents: number): void;
}

/** The database as of one moment. Its documents are open or copied already, so the appliance may delete them. */
interface Snapshot {
  readonly fd: number;
  readonly jobs: number;
  readonly ids: ReadonlySet<string>;
}

/** Copies a spool without a lock, so an appliance that is serving it is never held up. */
export class Backup {
  /** Set by the time that the last byte has been given out. */
  manifest: Manifest | undefined;
  private readonly copied = new Set<string>();
  private readonly opened = new Map<string, number>();

  private constructor(
    private readonly request: BackupRequest,
    private readonly live: Database,
    private readonly damaged: Manifest['damaged'],
    private readonly unknown: readonly string[],
  ) {}

  /** Checks the spool. Its `bytes` must then be read, once. */
  static async begin(request: BackupRequest): Promise<Backup> {
    const folder = request.spoolFolder;
    const live = openSound(folder);
    if (!live) {
      expectNoDocuments(folder);
      throw new Failure(
        'no-spool',
        `there is no spool in ${folder} yet`,
        cure`${shellCommand('serve')} makes it`,
      );
    }
    const damaged = (await damagedDocuments(live, folder)).map(({ job, document: { id } }) => ({ job, id }));
    return new Backup(request, live, damaged, unknownDocuments(live, folder));
  }

  /** False if the spool has lost documents or jobs, which an older backup may still have. */
  get isWhole(): boolean {
    return this.damaged.length + this.unknown.length === 0;
  }

  bytes(): AsyncIterable<Uint8Array> {
    return pipeline(writeTar(this.entries()), createGzip({ level: GZIP_LEVEL }), () => undefined);
  }

  private *entries(): Iterable<TarEntry> {
    const { spoolFolder: folder, config, files } = this.request;
    const { live, damaged } = this;
    try {
      yield { name: CONFIG_ENTRY, size: config.length, content: [config] };
      yield* files.map(({ content }, at) => ({
        name: fileEntry(at),
        size: content.length,
        content: [content],
      }));
      // A sealed document never changes, so most can be copied ahead of the database, however long that takes.
      for (const { document } of sealedDocuments(live)) yield* this.copy(document.id);
      const { fd, jobs, ids } = this.snapshot(live, new Set(damaged.map(({ id }) => id)));
      const time = Date.now();
      yield* entryFor(DATABASE_FILE, fd);
      for (const id of ids) yield* this.copy(id);
      for (const name of filesIn(join(folder, LOST_FOLDER)).filter((each) => !ids.has(each))) {
        const path = `${LOST_FOLDER}/${name}`;
        if (SPOOL_ENTRY.test(`spool/${path}`)) yield* entryFor(path, openSync(join(folder, path), 'r'));
      }
      for (const name of this.unknown.filter((each) => SPOOL_ENTRY.test(`spool/${LOST_FOLDER}/${each}`)))
        yield* entryFor(`${LOST_FOLDER}/${name}`, openSync(join(folder, DOCUMENTS_FOLDER, name), 'r'));
      const documents = [...ids].filter((id) => this.copied.has(id)).length;
      this.manifest = {
        time,
        jobs,
        documents,
        damaged: damaged.filter(({ id }) => ids.has(id)),
        files: files.map(({ path }) => path),
      };
      const text = Buffer.from(JSON.stringify(this.manifest));
      yield { name: MANIFEST_ENTRY, size: text.length, content: [text] };
    } finally {
      for (const fd of this.opened.values()) closeSync(fd);
      live.close();
    }
  }

  private *copy(id: string): Iterable<TarEntry> {
    const fd = this.copied.has(id) ? undefined : this.open(id);
    if (fd === undefined) return;
    this.opened.delete(id);
    this.copied.add(id);
    yield* entryFor(`${DOCUMENTS_FOLDER}/${id}`, fd);
    this.request.progress(this.copied.size);
  }

  private snapshot(live: Database, damaged: ReadonlySet<string>): Snapshot {
    const { spoolFolder, scratchFolder } = this.request;
    const secure = (id: string): boolean => this.copied.has(id) || this.open(id) !== undefined;
    for (let tries = 0; tries < MAX_SNAPSHOTS; tries++) {
      const folder = mkdtempSync(join(scratchFolder, '.chadbox-'));
      try {
        for (const name of filesIn(join(spoolFolder, DOCUMENTS_FOLDER)))
          if (!name.endsWith(UNCLAIMED)) secure(name);
        live.copyTo(join(folder, DATABASE_FILE));
        renumber(join(folder, DATABASE_FILE));
        const copy = Database.openToRead(folder);
        const sealed = sealedDocuments(copy).map(({ document }) => document.id);
        const [drafts, jobs] = [draftIds(copy), countJobs(copy)];
        copy.close();
        // The database names a draft before its file exists. Any other missing file was removed just now, so try again.
        const fileless = new Set(drafts.filter((id) => !secure(id)));
        const stillFileless = draftIds(live).filter((id) => fileless.has(id));
        if (fileless.size > stillFileless.length || !sealed.every((id) => secure(id) || damaged.has(id)))
          continue;
        return { fd: openSync(join(folder, DATABASE_FILE), 'r'), jobs, ids: new Set([...sealed, ...drafts]) };
      } finally {
        rmSync(folder, { recursive: true, force: true });
      }
    }
    throw new Failure(
      'damaged',
      'documents keep vanishing from the spool',
      cure`give ${shellCommand('doctor')}, and try again`,
    );
  }

  private open(id: string): number | undefined {
    try {
      if (!this.opened.has(id))
        this.opened.set(id, openSync(pathOfDocument(this.request.spoolFolder, id), 'r'));
    } catch (error) {
      if (codeOf(error) !== 'ENOENT') throw error;
    }
    return this.opened.get(id);
  }
}

/** Closes the descriptor. A draft may be growing, so only what is there now is taken. */
function* entryFor(name: string, fd: number): Iterable<TarEntry> {
  try {
    const { size } = fstatSync(fd);
    yield { name: `spool/${name}`, size, content: chunksOf(fd, size) };
  } finally {
    closeSync(fd);
  }
}
