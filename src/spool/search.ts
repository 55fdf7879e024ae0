import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { giveWay } from '../base/give-way.js';
import { Failure } from '../base/problem.js';
import type { Publisher } from '../base/publisher.js';
import { unlessAborted } from '../base/signals.js';
import { folded } from '../media/search-text.js';
import { INDEX_FILE } from './document-file.js';
import type { Change, JobState } from './model.js';
import { removeDatabase } from './remove-file.js';
import type { ListingText } from './search-listings.js';
import type { Store } from './store.js';

/** The index of earlier releases, which kept the text of purged listings. */
const OLD_INDEX_FILE = 'search.db';
const JOBS_PER_QUERY = 500;
/** A run of purges is taken out of the index in one go. */
const AFTER_PURGE_MS = 1000;

/** A job must pass every test that is given. */
export interface JobCriteria {
  /** Exactly this owner. */
  readonly ownedBy?: string | undefined;
  /** Each of these three is text to be found in that field, in either case. A result may be `failed` or `cancelled` too. */
  readonly name?: string | undefined;
  readonly owner?: string | undefined;
  readonly result?: string | undefined;
  /** To be found in one of those fields, or in a listing that is kept. */
  readonly text?: string | undefined;
  /** When it was entered, in milliseconds since 1970. Both ends count. */
  readonly since?: number | undefined;
  readonly until?: number | undefined;
  /** Only those older than this id, and only those newer than that. */
  readonly before?: number | undefined;
  readonly after?: number | undefined;
  readonly limit: number;
}

type Row = [id: number, name: string, owner: string, result: string, state: JobState, createdAt: number];

/** Finds jobs. The index of their listings is neither loaded nor made until it is first needed. */
export class Search {
  private listings: ListingText | undefined;
  private afterPurge: NodeJS.Timeout | undefined;
  private closed = false;

  constructor(
    private readonly store: Store,
    private readonly folder: string,
    changes: Publisher<Change>,
  ) {
    if (existsSync(join(folder, OLD_INDEX_FILE))) removeDatabase(join(folder, OLD_INDEX_FILE));
    changes.listen(({ kind, id }) => {
      if (kind === 'job') this.listings?.noteChange(id);
    });
    store.events.listen(({ kind }) => {
      if (kind === 'purged') this.afterPurge ??= setTimeout(() => this.shrink(), AFTER_PURGE_MS).unref();
    });
  }

  /** The ids of the newest that match, oldest first. */
  async jobs(criteria: JobCriteria, signal: AbortSignal): Promise<number[]> {
    const text = folded(criteria.text ?? '').trim();
    const listings = text === '' ? undefined : await this.loaded();
    // Indexing can take minutes, and goes on without a search that has been given up.
    if (listings) await unlessAborted(listings.update(), signal);
    const [passes, isLabelled] = [testFor(criteria), containing(text)];
    const found: number[] = [];
    for await (const all of this.rows(criteria, signal)) {
      const rows = all.filter(passes);
      const ids = rows.map(([id]) => id);
      const candidates = await listings?.candidates(text, ids, signal);
      for (const [id, name, owner, result] of rows) {
        if (found.length >= criteria.limit) break;
        const pieces = candidates?.get(id);
        const matches =
          !listings ||
          isLabelled(name) ||
          isLabelled(owner) ||
          isLabelled(result) ||
          (pieces !== undefined && (await listings.hasText(pieces, text, signal)));
        if (matches) found.push(id);
      }
      if (found.length >= criteria.limit) break;
    }
    return found.reverse();
  }

  /** Indexes what is new, so that the next search need not. */
  async prepare(): Promise<void> {
    await (await this.loaded()).update();
  }

  close(): void {
    this.closed = true;
    clearTimeout(this.afterPurge);
    this.listings?.close();
  }

  private shrink(): void {
    this.afterPurge = undefined;
    // It fails only if the appliance is stopping.
    if (existsSync(join(this.folder, INDEX_FILE))) this.prepare().catch(() => undefined);
  }

  private async loaded(): Promise<ListingText> {
    const { ListingText } = await import('./search-listings.js');
    this.expectOpen();
    return (this.listings ??= new ListingText(this.store, this.folder));
  }

  private expectOpen(): void {
    if (this.closed) throw new Failure('shutting-down', 'the appliance is shutting down');
  }

  /** Newest first. SQL makes only the tests that an index answers, so that no query looks at more rows than it returns. */
  private async *rows(
    { ownedBy, before = Number.MAX_SAFE_INTEGER, after = 0 }: JobCriteria,
    signal: AbortSignal,
  ): AsyncIterable<Row[]> {
    const sql = `SELECT json_group_array(json_array(id, name, owner, coalesce(result, ''), state, created_at)) FROM (
                   SELECT * FROM jobs WHERE ${ownedBy === undefined ? '? IS NULL' : 'owner = ?'} AND id < ? AND id > ?
                   ORDER BY id DESC LIMIT ${JOBS_PER_QUERY})`;
    for (let end: number | undefined = before; end !== undefined;) {
      await giveWay(signal);
      this.expectOpen();
      const rows = this.store.database.json(sql, ownedBy ?? null, end, after) as Row[];
      yield rows;
      end = rows[JOBS_PER_QUERY - 1]?.[0];
    }
  }
}

function testFor(criteria: JobCriteria): (row: Row) => boolean {
  const { since = -Infinity, until = Infinity } = criteria;
  const [hasName, hasOwner] = [containing(criteria.name), containing(criteria.owner)];
  const hasResult = containing(criteria.result);
  return ([, name, owner, result, state, createdAt]) =>
    createdAt >= since &&
    createdAt <= until &&
    hasName(name) &&
    hasOwner(owner) &&
    hasResult(state === 'failed' || state === 'cancelled' ? `${result} ${state}` : result);
}

/** SQLite knows the cases of ASCII alone, so names are compared here. A Mac gives an accent apart from its letter. */
function containing(text = ''): (label: string) => boolean {
  const sought = folded(text).normalize();
  return (label) => sought === '' || folded(label).normalize().includes(sought);
}
