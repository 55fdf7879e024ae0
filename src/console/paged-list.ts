import type { Changed, NewestRows } from '../operator/views.js';
import { clamp } from './styled-line.js';

const BATCH = 200;
const LONG_BATCH = 2000;
/** Older rows are fetched when the cursor comes this near to the oldest that has been fetched. */
const LOOK_AHEAD = 100;
const MAX_ROWS = 100_000;

interface PagedListSource<Row> {
  fetch(
    query: { before?: number; filter: string; count: number },
    signal: AbortSignal,
  ): Promise<NewestRows<Row>>;
  matches(row: Row, filter: string): boolean;
  changed(): void;
}

/** Rows with a cursor among them. */
export interface Rows<Row> {
  readonly rows: readonly Row[];
  readonly index: number;
  moveTo(index: number): void;
}

/** The newest part of a long list in the spool, oldest first. It reaches back only as far as the cursor has been. */
export class PagedList<Row extends { readonly id: number }> implements Rows<Row> {
  rows: Row[] = [];
  filter = '';
  private more = false;
  /** Undefined: the newest, whichever that is. */
  private chosen: number | undefined;
  /** Changes that come during a fetch may be newer than its rows, so they are applied again after it. */
  private fetching: { readonly stop: AbortController; readonly missed: Changed<Row>[] } | undefined;

  constructor(private readonly source: PagedListSource<Row>) {}

  get index(): number {
    const last = this.rows.length - 1;
    return this.chosen === undefined ? last : Math.min(this.placeOf(this.chosen), last);
  }

  get following(): boolean {
    return this.chosen === undefined;
  }

  get loading(): boolean {
    return this.fetching !== undefined;
  }

  moveTo(index: number): void {
    if (index === -Infinity) this.chosen = 0;
    else if (index >= this.rows.length - 1) this.chosen = undefined;
    else this.chosen = this.rows[clamp(index, 0, this.rows.length - 1)]?.id;
    this.trimOrFetch();
  }

  /** Keeps the cursor on its row when newer ones come. */
  stay(): void {
    this.chosen = this.rows[this.index]?.id;
  }

  setFilter(filter: string): void {
    this.filter = filter;
    this.chosen = undefined;
    this.rows = [];
    this.reload();
  }

  reload(): void {
    this.close();
    void this.fetch(undefined, BATCH);
  }

  close(): void {
    this.fetching?.stop.abort();
    this.fetching = undefined;
  }

  apply(changes: Changed<Row>): void {
    this.fetching?.missed.push(changes);
    if (changes === 'many') {
      if (!this.fetching) this.reload();
      return;
    }
    for (const id of changes.gone) this.place(id, undefined);
    for (const row of changes.rows) this.place(row.id, this.belongs(row) ? row : undefined);
    this.trimOrFetch();
  }

  /** A row that was fetched for a reason that cannot be seen here, such as its listing, stays. */
  private belongs(row: Row): boolean {
    const old = this.rows[this.placeOf(row.id)];
    return (
      this.source.matches(row, this.filter) || (old?.id === row.id && !this.source.matches(old, this.filter))
    );
  }

  private place(id: number, row: Row | undefined): void {
    const at = this.placeOf(id);
    const present = this.rows[at]?.id === id;
    if (present || at > 0 || !this.more) this.rows.splice(at, Number(present), ...(row ? [row] : []));
  }

  /** The index of the first row with this id or a greater one. */
  private placeOf(id: number): number {
    let [low, high] = [0, this.rows.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((this.rows[middle]?.id ?? 0) < id) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  private trimOrFetch(): void {
    if (this.fetching) return;
    const maxRows = this.following ? 2 * BATCH : MAX_ROWS + LONG_BATCH;
    if (this.rows.length > maxRows) {
      this.rows = this.rows.slice(BATCH - maxRows);
      this.more = true;
    }
    if (!this.more || this.index >= LOOK_AHEAD || this.rows.length >= MAX_ROWS) return;
    const oldest = this.rows[0]?.id;
    void this.fetch(oldest, (this.chosen ?? Infinity) < (oldest ?? 0) ? LONG_BATCH : BATCH);
  }

  private async fetch(before: number | undefined, count: number): Promise<void> {
    const fetching = { stop: new AbortController(), missed: [] as Changed<Row>[] };
    this.fetching = fetching;
    const query = { ...(before !== undefined && { before }), filter: this.filter, count };
    // A fetch fails when the appliance goes away, and its return reloads the list.
    const batch = await this.source.fetch(query, fetching.stop.signal).catch(() => undefined);
    if (this.fetching !== fetching) return;
    this.fetching = undefined;
    if (batch) {
      this.rows = batch.rows.concat(before === undefined ? [] : this.rows);
      this.more = batch.more;
      for (const changes of fetching.missed) this.apply(changes);
      this.trimOrFetch();
    }
    this.source.changed();
  }
}
