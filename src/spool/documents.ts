import { randomUUID } from 'node:crypto';
import { constants, mkdirSync, renameSync, rmSync, statfsSync } from 'node:fs';
import { open, type FileHandle } from 'node:fs/promises';
import { join } from 'node:path';
import type { Batches, BatchSource } from '../media/batches.js';
import type { Database } from './database.js';
import {
  checkDocumentFile,
  DOCUMENTS_FOLDER,
  filesIn,
  isDamagedFile,
  LOST_FOLDER,
  measureDocumentFile,
  readDocumentFile,
  readFrames,
  pathIn,
} from './document-file.js';
import { Draft, UNCLAIMED } from './draft.js';
import { SpoolError } from './error.js';
import type { Frame } from './frames.js';
import type { Document, Medium, Records } from './model.js';
import { removeFile, removeName } from './remove-file.js';
import { OWNED_DOCUMENT_IDS } from './schema.js';

/** Room that new work may not take, so that what has been accepted can still be checkpointed and finished. */
export const RESERVE_BYTES = 16 * 1024 * 1024;
/** Enough for a few large listings. */
export const LOW_DISK_BYTES = 8 * RESERVE_BYTES;
const LAST_RESERVE_BYTES = RESERVE_BYTES / 2;
/** About 100,000 cards or 2,000 pages. */
const MAX_CHECKED_AHEAD_BYTES = 16 * 1024 * 1024;
/** Far more than a crash or a power cut can leave undeleted. */
const REMOVALS_REMEMBERED = 5000;

interface DraftOptions {
  /** Keeps the draft: after a crash `recover` gives it back, until a job takes it or it is removed. */
  readonly holder?: string;
  /**
   * It is a job's output, or cards that have been read, and cannot be refused. It may use half of the reserve, and if
   * it has a holder, each write is on disk when it resolves.
   */
  readonly owed?: boolean;
}

export function freeBytes(folder: string): number {
  const { bavail, bsize } = statfsSync(folder);
  return bavail * bsize;
}

/** The files that hold decks and listings. A file is synced before the database comes to name it. */
export class Documents {
  readonly lostFolder: string;
  private readonly folder: string;
  /** The ids of the documents that the database has never named. */
  private readonly unclaimed = new Set<string>();
  private full: boolean | undefined;

  constructor(
    private readonly database: Database,
    spoolFolder: string,
    private readonly fullnessChanged: (full: boolean) => void,
  ) {
    this.folder = join(spoolFolder, DOCUMENTS_FOLDER);
    this.lostFolder = join(spoolFolder, LOST_FOLDER);
    mkdirSync(this.folder, { recursive: true, mode: 0o700 });
  }

  /** Starts a document. Unless it has a holder, a crash leaves nothing of it behind. */
  async draft<M extends Medium>(medium: M, options: DraftOptions = {}): Promise<Draft<M>> {
    const { holder } = options;
    const id = randomUUID();
    if (holder === undefined) this.unclaimed.add(id);
    else this.database.run('INSERT INTO drafts VALUES (?, ?, ?)', id, holder, medium);
    try {
      const file = await open(this.pathOf(holder === undefined ? id + UNCLAIMED : id), 'wx', 0o600);
      return this.draftIn(file, { id, medium, records: 0, bytes: 0 }, options);
    } catch (error) {
      this.remove({ id });
      throw error;
    }
  }

  /** The holder's kept drafts, oldest first, each ready to go on after its last whole record. */
  async recover<M extends Medium>(medium: M, holder: string): Promise<Draft<M>[]> {
    const sql = 'SELECT id FROM drafts WHERE holder = ? AND medium = ? ORDER BY rowid';
    const drafts: Draft<M>[] = [];
    try {
      for (const id of this.database.strings(sql, holder, medium)) {
        const { whole, ...sound } = await measureDocumentFile(this.pathOf(id), medium);
        const file = await open(this.pathOf(id), constants.O_WRONLY | constants.O_CREAT, 0o600);
        const draft = this.draftIn(file, { id, medium, ...sound }, { holder, owed: true });
        drafts.push(draft);
        draft.wasCut = !whole;
        await file.truncate(sound.bytes);
        // A process that was killed may have left its last records unsynced.
        await draft.write([]);
      }
    } catch (error) {
      for (const draft of drafts) await draft.close();
      throw error;
    }
    return drafts;
  }

  /** Everyone who has a kept draft. */
  holders(): string[] {
    return this.database.strings('SELECT DISTINCT holder FROM drafts');
  }

  /** Writes a whole document, or none. */
  async store<M extends Medium>(
    medium: M,
    batches: BatchSource<Records[M]>,
    options?: DraftOptions,
  ): Promise<Document<M>> {
    const draft = await this.draft(medium, options);
    try {
      for await (const batch of batches) await draft.write(batch);
      return await draft.seal();
    } catch (error) {
      await draft.discard();
      throw error;
    }
  }

  /**
   * Throws a SpoolError, `damaged`, if anything is not as it was written: before the first record, so that no half of
   * a deck is punched or run, unless the document is too large to read twice.
   */
  async *read<M extends Medium>(document: Document<M>): Batches<Records[M]> {
    if (document.bytes <= MAX_CHECKED_AHEAD_BYTES)
      await checkDocumentFile(this.pathOf(document.id), document.bytes);
    yield* this.skim(document);
  }

  isDamaged({ id, bytes }: Document): Promise<boolean> {
    return isDamagedFile(this.pathOf(id), bytes);
  }

  /** Like `read`, but damage is found only when it is reached. */
  skim<M extends Medium>(document: Document<M>): Batches<Records[M]> {
    return readDocumentFile(this.pathOf(document.id), document);
  }

  /** Skims the part of a document's file that lies between two offsets. */
  frames<M extends Medium>(
    { id, medium }: Pick<Document<M>, 'id' | 'medium'>,
    start: number,
    end: number,
  ): AsyncIterable<Frame<M>> {
    return readFrames(this.pathOf(id), medium, start, end);
  }

  /** Notes, in the transaction that names it, that the document is a draft no longer. */
  adopt({ id }: Pick<Document, 'id'>): void {
    if (!this.unclaimed.has(id)) this.database.run('DELETE FROM drafts WHERE id = ?', id);
    this.database.afterCommit(() => {
      if (this.unclaimed.delete(id)) removeName(this.pathOf(id + UNCLAIMED));
    });
  }

  remove({ id }: Pick<Document, 'id'>): void {
    const { database } = this;
    // An unclaimed document is removed with no write to the database, since a failed write may be why it is going.
    if (database.inTransaction || !this.unclaimed.has(id)) {
      database.transaction(() => {
        database.run('DELETE FROM drafts WHERE id = ?', id);
        const serial = database.run('INSERT INTO removed_documents (id) VALUES (?)', id);
        database.run('DELETE FROM removed_documents WHERE serial <= ?', serial - REMOVALS_REMEMBERED);
      });
    }
    database.afterCommit(() => {
      this.unclaimed.delete(id);
      this.delete(id);
    });
  }

  /**
   * Clears away the files that have no owner. A whole document that was once promised, and is not known to have been
   * removed, is only set aside, since it may be the database that is wrong; one that names it again gets it back.
   * Returns how many were set aside. Only safe before any draft has been started.
   */
  sweep(): number {
    const owned = new Set(this.database.strings(OWNED_DOCUMENT_IDS));
    for (const name of filesIn(this.lostFolder)) {
      if (owned.has(name)) renameSync(join(this.lostFolder, name), this.pathOf(name));
    }
    const unowned = (): string[] => filesIn(this.folder).filter((name) => !owned.has(name));
    for (const name of unowned().filter((each) => each.endsWith(UNCLAIMED))) {
      const id = name.slice(0, -UNCLAIMED.length);
      if (owned.has(id)) rmSync(this.pathOf(name));
      else this.delete(id);
    }
    const rest = unowned();
    const removed = new Set(rest.length > 0 ? this.database.strings('SELECT id FROM removed_documents') : []);
    for (const id of rest) {
      if (removed.has(id)) {
        this.delete(id);
      } else {
        mkdirSync(this.lostFolder, { recursive: true, mode: 0o700 });
        renameSync(this.pathOf(id), join(this.lostFolder, id));
      }
    }
    return rest.filter((id) => !removed.has(id)).length;
  }

  /** Looks again at whether the disk is full. Otherwise only a write does. */
  checkRoom(): void {
    this.makeRoom(0, 0);
  }

  private makeRoom(bytes: number, reserve: number): void {
    const left = freeBytes(this.folder) - bytes;
    const full = left < RESERVE_BYTES;
    if (this.full !== full) this.fullnessChanged(full);
    this.full = full;
    if (left >= reserve) return;
    throw new SpoolError('full', "the spool's disk is full", 'free some room', 'purge old jobs');
  }

  private draftIn<M extends Medium>(
    file: FileHandle,
    written: Document<M>,
    { holder, owed = false }: DraftOptions,
  ): Draft<M> {
    const kept = holder !== undefined;
    return new Draft(this.pathOf(written.id), file, written, {
      kept,
      syncEach: kept && owed,
      makeRoom: (bytes) => {
        if (bytes > 0) this.makeRoom(bytes, owed ? LAST_RESERVE_BYTES : RESERVE_BYTES);
      },
      remove: () => this.remove(written),
    });
  }

  /** The unclaimed name goes last, so that a crash between the two leaves nothing that looks acknowledged. */
  private delete(id: string): void {
    for (const name of [id, id + UNCLAIMED]) removeFile(this.pathOf(name));
  }

  private pathOf(id: string): string {
    return pathIn(this.folder, id);
  }
}
