import { randomUUID } from 'node:crypto';
import {
  constants,
  createReadStream,
  existsSync,
  mkdirSync,
  readdirSync,
  renameSync,
  rmSync,
  statfsSync,
} from 'node:fs';
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import type { Batches, BatchSource } from '../media/batches.js';
import { codeOf, reasonOf } from '../media/error-reason.js';
import type { Database } from './database.js';
import { Draft, UNSEALED } from './draft.js';
import { SpoolError } from './error.js';
import { decodeFrames } from './frames.js';
import type { Document, Medium, Records } from './model.js';

/** Room that new work may not take, so that what has been accepted can still be checkpointed and finished. */
export const RESERVE_BYTES = 16 * 1024 * 1024;
const LAST_RESERVE_BYTES = RESERVE_BYTES / 2;
/** About 100,000 cards or 2,000 pages. */
const MOST_CHECKED_AHEAD_BYTES = 16 * 1024 * 1024;

interface DraftOptions {
  /** Keeps the draft: after a crash `recover` gives it back, until a job takes it or it is removed. */
  readonly holder?: string;
  /** It is a job's output, or cards that have been read, and cannot be refused. It may use half of the reserve. */
  readonly owed?: boolean;
}

export function freeBytes(folder: string): number {
  const { bavail, bsize } = statfsSync(folder);
  return bavail * bsize;
}

/** The files that hold decks and listings. A file is synced before the database comes to name it. */
export class Documents {
  /** Where the sweep puts documents that the database does not name. */
  readonly lostFolder: string;
  private readonly folder: string;
  private full: boolean | undefined;

  constructor(
    private readonly database: Database,
    spoolFolder: string,
    private readonly fullnessChanged: (full: boolean) => void,
  ) {
    this.folder = join(spoolFolder, 'documents');
    this.lostFolder = join(spoolFolder, 'lost');
    mkdirSync(this.folder, { recursive: true, mode: 0o700 });
  }

  /** Starts a document. Unless it has a holder, a crash leaves nothing of it behind. */
  async draft<M extends Medium>(medium: M, options: DraftOptions = {}): Promise<Draft<M>> {
    const { holder } = options;
    const id = randomUUID();
    if (holder !== undefined) this.database.run('INSERT INTO drafts VALUES (?, ?, ?)', id, holder, medium);
    return this.openDraft({ id, medium, records: 0, bytes: 0 }, options);
  }

  /** The holder's kept drafts, oldest first, each ready to go on after its last whole record. */
  async recover<M extends Medium>(medium: M, holder: string): Promise<Draft<M>[]> {
    const sql = 'SELECT id FROM drafts WHERE holder = ? AND medium = ? ORDER BY rowid';
    const drafts: Draft<M>[] = [];
    for (const { id } of this.database.all<{ id: string }>(sql, holder, medium)) {
      drafts.push(await this.openDraft(await this.measure(id, medium), { holder, owed: true }));
    }
    return drafts;
  }

  /** Everyone who has a kept draft. */
  holders(): string[] {
    const sql = 'SELECT DISTINCT holder FROM drafts';
    return this.database.all<{ holder: string }>(sql).map(({ holder }) => holder);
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
    if (document.bytes <= MOST_CHECKED_AHEAD_BYTES) {
      // As bytes, the frames are checked and not decoded.
      const frames = this.frames({ ...document, medium: 'bytes' })[Symbol.asyncIterator]();
      while (!(await frames.next()).done);
    }
    yield* this.frames(document);
  }

  private async *frames<M extends Medium>(document: Document<M>): Batches<Records[M]> {
    const path = this.pathOf(document.id);
    let read = 0;
    try {
      for await (const { records, end } of decodeFrames(document.medium, createReadStream(path))) {
        if (records.length === 0) break;
        read = end;
        yield records;
      }
    } catch (error) {
      if (!isDamage(error)) throw error;
      throw new SpoolError('damaged', `${path} is damaged: ${reasonOf(error)}`);
    }
    if (read !== document.bytes) {
      throw new SpoolError('damaged', `${path} is damaged: it holds ${read} good bytes of ${document.bytes}`);
    }
  }

  /** Notes that the document is a draft no longer. */
  adopt({ id }: Pick<Document, 'id'>): void {
    this.database.run('DELETE FROM drafts WHERE id = ?', id);
  }

  remove({ id }: Pick<Document, 'id'>): void {
    this.adopt({ id });
    this.database.afterCommit(() => rmSync(this.pathOf(id), { force: true }));
  }

  /**
   * Clears away the files that have no owner, and returns how many of them were whole documents. Those are only set
   * aside, since it may be the database that is wrong; one that names them again gets them back.
   * Only safe before any draft has been started.
   */
  sweep(): number {
    const rows = this.database.all<{ id: string }>(
      `SELECT id FROM drafts
       UNION ALL SELECT deck ->> 'id' FROM jobs WHERE deck IS NOT NULL
       UNION ALL SELECT document ->> 'id' FROM outputs WHERE state NOT IN ('delivered', 'discarded')`,
    );
    const owned = new Set(rows.map(({ id }) => id));
    for (const name of filesIn(this.lostFolder)) {
      if (owned.has(name)) renameSync(join(this.lostFolder, name), this.pathOf(name));
    }
    let unclaimed = 0;
    for (const name of filesIn(this.folder).filter((each) => !owned.has(each))) {
      if (name.endsWith(UNSEALED)) {
        rmSync(this.pathOf(name));
      } else {
        mkdirSync(this.lostFolder, { recursive: true, mode: 0o700 });
        renameSync(this.pathOf(name), join(this.lostFolder, name));
        unclaimed++;
      }
    }
    return unclaimed;
  }

  /** Looks again at whether the disk is full. Otherwise only a write does. */
  checkRoom(): void {
    this.makeRoom(0, 0);
  }

  private makeRoom(bytes: number, reserve: number): void {
    const left = freeBytes(this.folder) - bytes;
    if (this.full !== left < RESERVE_BYTES) this.fullnessChanged((this.full = left < RESERVE_BYTES));
    if (left >= reserve) return;
    throw new SpoolError('full', "the spool's disk is full; free some room, or purge old jobs");
  }

  private async openDraft<M extends Medium>(
    written: Document<M>,
    { holder, owed }: DraftOptions,
  ): Promise<Draft<M>> {
    const path = this.pathOf(written.id);
    const kept = holder !== undefined;
    const file = await open(kept ? path : path + UNSEALED, constants.O_WRONLY | constants.O_CREAT, 0o600);
    await file.truncate(written.bytes);
    return new Draft(path, file, written, {
      kept,
      makeRoom: (bytes) => this.makeRoom(bytes, owed ? LAST_RESERVE_BYTES : RESERVE_BYTES),
      remove: () => this.remove(written),
    });
  }

  /** How much of a draft is whole. A power cut can leave its end torn, or its file missing. */
  private async measure<M extends Medium>(id: string, medium: M): Promise<Document<M>> {
    let records = 0;
    let bytes = 0;
    try {
      for await (const frame of decodeFrames(medium, createReadStream(this.pathOf(id)))) {
        if (frame.records.length === 0) break;
        records += frame.records.length;
        bytes = frame.end;
      }
    } catch (error) {
      if (!isDamage(error)) throw error;
    }
    return { id, medium, records, bytes };
  }

  private pathOf(id: string): string {
    return join(this.folder, id);
  }
}

function filesIn(folder: string): string[] {
  const entries = existsSync(folder) ? readdirSync(folder, { withFileTypes: true }) : [];
  return entries.filter((entry) => entry.isFile()).map(({ name }) => name);
}

/** As against a passing lack of memory or descriptors. */
function isDamage(error: unknown): boolean {
  return ['damaged', 'ENOENT', 'EIO'].includes(codeOf(error) ?? '');
}
