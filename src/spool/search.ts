import { Failure } from '../base/problem.js';
import { folded } from '../media/search-text.js';
import type { Change } from './model.js';
import type { Publisher } from '../base/publisher.js';
import type { ListingText } from './search-listings.js';
import type { Store } from './store.js';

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
  /** Only those older than this id. */
  readonly before?: number | undefined;
  readonly limit: number;
}

const TESTS = {
  ownedBy: 'owner = ?',
  name: 'instr(lower(name), lower(?))',
  owner: 'instr(lower(owner), lower(?))',
  result: `instr(lower(coalesce(result, '') || iif(state IN ('failed', 'cancelled'), ' ' || state, '')), lower(?))`,
  since: 'created_at >= ?',
  until: 'created_at <= ?',
  before: 'id < ?',
} as const;
const LABELS = `lower(name || char(10) || owner || char(10) || coalesce(result, ''))`;

/** Finds jobs. The index of their listings is neither loaded nor made until it is first needed. */
export class Search {
  private listings: ListingText | undefined;
  private closed = false;

  constructor(
    private readonly store: Store,
    private readonly folder: string,
    changes: Publisher<Change>,
  ) {
    changes.listen(({ kind, id }) => {
      if (kind === 'job') this.listings?.noteChange(id);
    });
  }

  /** The ids of the newest that match, oldest first. */
  async jobs(criteria: JobCriteria, signal: AbortSignal): Promise<number[]> {
    const text = folded(criteria.text ?? '').trim();
    if (text === '') return this.ids(criteria).reverse();
    const listings = await this.loaded();
    const { limit } = criteria;
    const found: number[] = [];
    let { before } = criteria;
    // A common text is found among the newest jobs, which saves looking through the whole index.
    for (const count of [2 * limit, -1]) {
      const ids = found.length < limit ? this.ids({ ...criteria, before, limit: count }) : [];
      const oldest = ids.at(-1);
      if (oldest === undefined) break;
      const labelled = new Set(this.ids({ ...criteria, before }, text));
      const inListings = await listings.testFor(text, oldest, signal);
      signal.throwIfAborted();
      for (const id of ids) {
        const verdict = labelled.has(id) || inListings(id);
        if (verdict !== false && (await verdict) && found.push(id) === limit) break;
      }
      before = oldest;
    }
    return found.reverse();
  }

  /** Indexes what is new, so that the next search need not. */
  async prepare(): Promise<void> {
    await (await this.loaded()).update();
  }

  close(): void {
    this.closed = true;
    this.listings?.close();
  }

  private async loaded(): Promise<ListingText> {
    const { ListingText } = await import('./search-listings.js');
    if (this.closed) throw new Failure('shutting-down', 'the appliance is shutting down');
    return (this.listings ??= new ListingText(this.store, this.folder));
  }

  /** Newest first. */
  private ids(criteria: JobCriteria, label = ''): number[] {
    const given = (Object.keys(TESTS) as (keyof typeof TESTS)[]).filter((key) => criteria[key] !== undefined);
    const tests = [...given.map((key) => TESTS[key]), label === '' ? "? = ''" : `instr(${LABELS}, ?)`];
    const [ids = '[]'] = this.store.database.strings(
      `SELECT json_group_array(id) FROM (SELECT id FROM jobs WHERE ${tests.join(' AND ')} ORDER BY id DESC LIMIT ?)`,
      ...given.map((key) => criteria[key] ?? null),
      label,
      criteria.limit,
    );
    return JSON.parse(ids) as number[];
  }
}
