import { setImmediate } from 'node:timers/promises';
import { codeOf } from '../base/error-reason.js';
import { Mutex } from '../base/mutex.js';
import { folded } from '../media/search-text.js';
import { freeBytes, RESERVE_BYTES } from './documents.js';
import type { Document } from './model.js';
import { SearchIndex, MIN_INDEXED_LENGTH } from './search-index.js';
import type { Store } from './store.js';
import { unlessAborted } from '../base/signals.js';

/** A larger listing would keep every search waiting while it went in, so it is read at each search instead. */
const MAX_INDEXED_BYTES = 64 * 1024 * 1024;
/** The index stops growing well before the spool would have to refuse work. */
const MIN_FREE_BYTES = 8 * RESERVE_BYTES;
const INDEX_BYTES_PER_BYTE = 4;
const CHUNK_CHARACTERS = 16 * 1024;
const MAX_CHANGES_NOTED = 10_000;

interface Listing {
  readonly job: number;
  readonly document: Document<'print'>;
}

/** The text of the listings that are kept. What is not in the index, for whatever reason, is read instead. */
export class ListingText {
  private readonly life = new AbortController();
  private index: SearchIndex | undefined;
  /** The jobs whose listings may have changed since they were indexed. If it is undefined, any may have. */
  private changed: Set<number> | undefined;
  /** Jobs with a listing that was left out. */
  private readonly unindexed = new Set<number>();
  private readonly mutex = new Mutex();

  constructor(
    private readonly store: Store,
    private readonly folder: string,
  ) {}

  noteChange(job: number): void {
    if (this.changed && this.changed.add(job).size > MAX_CHANGES_NOTED) this.changed = undefined;
  }

  /** Brings the index up to date. With nothing new, it writes nothing. */
  async update(): Promise<void> {
    await this.withIndex(() => Promise.resolve());
  }

  /** Returns a test of whether a job's listings have this text, which has been folded. It holds from job `oldest` on. */
  async testFor(
    text: string,
    oldest: number,
    signal: AbortSignal,
  ): Promise<(job: number) => boolean | Promise<boolean>> {
    const look = async (index: SearchIndex): Promise<Set<number>> => {
      const jobs = new Set<number>();
      for (const some of index.jobsWith(text, oldest)) {
        for (const job of some) jobs.add(job);
        await this.yieldThread();
      }
      return jobs;
    };
    // Indexing can take minutes, and goes on without a search that has been given up.
    const found =
      Array.from(text).length < MIN_INDEXED_LENGTH
        ? undefined
        : await unlessAborted(this.withIndex(look), signal);
    const unindexed = new Set(this.unindexed);
    return (job) => {
      if (found?.has(job)) return true;
      return found && !unindexed.has(job) ? false : this.read(job, text, signal);
    };
  }

  close(): void {
    this.life.abort();
    this.index?.close();
  }

  /** Runs work on the up-to-date index. If that fails, the index is rebuilt once; a second failure gives undefined. */
  private withIndex<T>(work: (index: SearchIndex) => Promise<T>): Promise<T | undefined> {
    const attempt = async (): Promise<T> => {
      try {
        this.life.signal.throwIfAborted();
        const index = (this.index ??= new SearchIndex(this.folder));
        await this.catchUp(index);
        return await work(index);
      } catch (error) {
        if (!this.life.signal.aborted) this.discard();
        throw error;
      }
    };
    return this.mutex.run(() => attempt().catch(attempt)).catch(() => undefined);
  }

  private discard(): void {
    this.index?.close();
    this.index = this.changed = undefined;
    SearchIndex.remove(this.folder);
  }

  private async catchUp(index: SearchIndex): Promise<void> {
    const jobs = this.changed && [...this.changed, ...this.unindexed];
    this.changed = new Set();
    this.unindexed.clear();
    const missing = new Map(
      this.kept(jobs).map((listing) => [`${listing.job} ${listing.document.id}`, listing]),
    );
    for (const indexed of index.listings(...among(jobs))) {
      if (indexed.whole && missing.delete(`${indexed.job} ${indexed.document}`)) continue;
      index.forget(indexed);
      await this.yieldThread();
    }
    for (const listing of missing.values()) await this.add(index, listing);
    index.commit();
  }

  private async add(index: SearchIndex, { job, document }: Listing): Promise<void> {
    const left = freeBytes(this.folder) - INDEX_BYTES_PER_BYTE * document.bytes;
    if (document.bytes > MAX_INDEXED_BYTES || left < MIN_FREE_BYTES) {
      this.unindexed.add(job);
      return;
    }
    let held: string | undefined;
    for await (const chunk of this.chunksOf(document)) {
      await this.yieldThread();
      if (held !== undefined) index.add(job, document.id, held, false);
      held = chunk;
    }
    this.life.signal.throwIfAborted();
    index.add(job, document.id, held ?? '', true);
  }

  private async read(job: number, text: string, signal: AbortSignal): Promise<boolean> {
    this.life.signal.throwIfAborted();
    for (const { document } of this.kept([job])) {
      for await (const chunk of this.chunksOf(document)) {
        signal.throwIfAborted();
        if (chunk.includes(text)) return true;
      }
    }
    return false;
  }

  /** Whole lines, folded. A listing that is damaged, or purged meanwhile, ends where it stops. */
  private async *chunksOf(document: Document<'print'>): AsyncIterable<string> {
    let chunk = '';
    try {
      for await (const lines of this.store.documents.skim(document)) {
        for (const { text } of lines) {
          if ((chunk += `${folded(text)}\n`).length < CHUNK_CHARACTERS) continue;
          yield chunk;
          chunk = '';
        }
      }
    } catch (error) {
      if (codeOf(error) !== 'damaged') throw error;
    }
    if (chunk !== '') yield chunk;
  }

  private kept(jobs: readonly number[] | undefined): Listing[] {
    const [test, parameter] = among(jobs);
    const [listings = '[]'] = this.store.database.strings(
      `SELECT json_group_array(json_object('job', job, 'document', json(document))) FROM outputs
       WHERE ${test} AND state NOT IN ('delivered', 'discarded') AND document ->> 'medium' = 'print'`,
      parameter,
    );
    return JSON.parse(listings) as Listing[];
  }

  private async yieldThread(): Promise<void> {
    await setImmediate();
    this.life.signal.throwIfAborted();
  }
}

/** An SQL test that passes these jobs, or with none given all, and its parameter. */
function among(jobs: readonly number[] | undefined): [test: string, parameter: string] {
  return jobs ? ['job IN (SELECT value FROM json_each(?))', JSON.stringify(jobs)] : ["? = ''", ''];
}
