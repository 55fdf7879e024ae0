import { cure, operatorCommand } from '../base/problem.js';
import { printable } from '../media/printable.js';
import type { Parameter } from './database.js';
import { SpoolError } from './error.js';
import { disown } from './former-owners.js';
import { JOB_STATES, PRIORITY } from './model.js';
import type { Document, Job, JobState, JsonObject, Routing, Ticket } from './model.js';
import { erasableJson } from './passwords.js';
import type { Store } from './store.js';

const MAX_NAME_LENGTH = 64;

interface JobRow extends Pick<Job, 'id' | 'name' | 'owner' | 'origin' | 'state' | 'priority'> {
  readonly host: string | null;
  readonly deck: string | null;
  readonly routing: string;
  readonly notes: string;
  readonly details: string;
  readonly held: number;
  readonly reference: string | null;
  readonly outcome: string | null;
  readonly result: string | null;
  readonly remade: number;
  readonly created_at: number;
  readonly started_at: number | null;
  readonly ended_at: number | null;
}

interface JobQuery {
  readonly owner?: string | undefined;
  readonly origin?: string | undefined;
  readonly host?: string | undefined;
  readonly name?: string | undefined;
  readonly state?: JobState | undefined;
  /** Only those older than this id. */
  readonly before?: number | undefined;
  readonly limit: number;
}

// prettier-ignore
const INSERTED = [
  'key', 'name', 'owner', 'origin', 'host', 'deck', 'routing', 'notes', 'details', 'state', 'held', 'priority',
  'created_at', 'ended_at', 'touched',
] as const;
const INSERT_JOB = `INSERT INTO jobs (${INSERTED.join()}) VALUES (${INSERTED.map(() => '?').join()})`;

const FILTERS = ['owner', 'origin', 'host', 'name', 'state'] as const;

/** Jobs as rows. The rules of their life are in jobs.ts. */
export class JobTable {
  constructor(protected readonly store: Store) {}

  find(id: number): Job | undefined {
    return this.select('WHERE id = ?', id)[0];
  }

  get(id: number): Job {
    const job = this.find(id);
    if (job) return job;
    throw new SpoolError('no-such-job', `there is no job ${id}`, cure`${operatorCommand('jobs')} lists them`);
  }

  /** The jobs with these ids, oldest first. An unknown id is skipped. */
  among(ids: readonly number[]): Job[] {
    return this.store.database.rowsAmong<JobRow>('jobs', 'id', ids).map((row) => jobOf(row, row.id));
  }

  withKey(key: string): Job | undefined {
    return this.select('WHERE key = ?', key)[0];
  }

  /** The newest that match, oldest first. */
  list(query: JobQuery): Job[] {
    const filters = FILTERS.filter((column) => query[column] !== undefined);
    const tests = [...filters.map((column) => `${column} = ?`), 'id < ?'].join(' AND ');
    const { before = Number.MAX_SAFE_INTEGER, limit } = query;
    const values = filters.map((column) => query[column] ?? null);
    return this.select(`WHERE ${tests} ORDER BY id DESC LIMIT ?`, ...values, before, limit).reverse();
  }

  /** The job that this host should run next. */
  nextFor(host: string): Job | undefined {
    const clause = `WHERE state = 'queued' AND host = ? AND held = 0 ORDER BY priority DESC, id LIMIT 1`;
    return this.select(clause, host)[0];
  }

  /** The hosts that jobs are queued for, or are at. */
  awaitedHosts(): string[] {
    const sql = `SELECT DISTINCT host FROM jobs WHERE state IN ('queued', 'running', 'at-host')`;
    return this.store.database.strings(sql);
  }

  tally(): Record<JobState, number> {
    const rows = this.store.database.all<{ state: JobState; jobs: number }>('SELECT * FROM tallies');
    const counts = JOB_STATES.map((state) => [state, rows.find((row) => row.state === state)?.jobs ?? 0]);
    return Object.fromEntries(counts) as Record<JobState, number>;
  }

  /** The size of the decks and outputs that the spool keeps for this owner. */
  bytesOwnedBy(owner: string): number {
    const { database } = this.store;
    const outputs = `SELECT total(document ->> 'bytes') FROM jobs JOIN outputs ON job = jobs.id
                     WHERE owner = ? AND outputs.state NOT IN ('delivered', 'discarded')`;
    const decks = `SELECT total(deck ->> 'bytes') FROM jobs WHERE owner = ?`;
    return database.number(outputs, owner) + database.number(decks, owner);
  }

  /** Keeps a later user of the same name from these jobs. */
  disown(name: string, which: Parameters<typeof disown>[2]): void {
    for (const id of disown(this.store.database, name, which)) this.store.changed({ kind: 'job', id });
  }

  protected insert(ticket: Ticket, work?: { host: string; deck: Document<'cards'> }): Job {
    const now = this.store.now();
    const row: Omit<JobRow, 'id'> & { key: string | null; touched: number } = {
      key: ticket.key ?? null,
      name: storedName(ticket),
      owner: printable(ticket.owner),
      origin: ticket.origin,
      host: work?.host ?? null,
      deck: work ? JSON.stringify(work.deck) : null,
      routing: erasableJson(ticket.routing),
      notes: JSON.stringify(ticket.notes ?? []),
      details: JSON.stringify(ticket.details ?? {}),
      state: work ? 'queued' : 'done',
      held: Number(ticket.held ?? false),
      priority: ticket.priority ?? PRIORITY.normal,
      reference: null,
      outcome: null,
      result: null,
      remade: 0,
      created_at: now,
      started_at: null,
      ended_at: work ? null : now,
      touched: this.store.runningTime(),
    };
    const id = this.store.database.run(INSERT_JOB, ...INSERTED.map((column) => row[column]));
    this.store.changed({ kind: 'job', id });
    // A deck of a thousand jobs is one transaction, which reading each row back would make half as long again.
    return jobOf(row, id);
  }

  protected update(id: number, columns: Partial<Omit<JobRow, 'id'>>): Job {
    const values = { ...columns, touched: this.store.runningTime() };
    const assignments = Object.keys(values).map((column) => `${column} = ?`);
    const sql = `UPDATE jobs SET ${assignments.join(', ')} WHERE id = ?`;
    this.store.database.run(sql, ...Object.values(values), id);
    this.store.changed({ kind: 'job', id });
    return this.get(id);
  }

  protected delete(id: number): void {
    this.store.database.run('DELETE FROM jobs WHERE id = ?', id);
    this.store.changed({ kind: 'job', id });
  }

  private select(clause: string, ...parameters: Parameter[]): Job[] {
    return this.store.database
      .all<JobRow>(`SELECT * FROM jobs ${clause}`, ...parameters)
      .map((row) => jobOf(row, row.id));
  }
}

export function storedName({ name }: Pick<Ticket, 'name'>): string {
  return printable(name.slice(0, MAX_NAME_LENGTH));
}

function jobOf(row: Omit<JobRow, 'id'>, id: number): Job {
  return {
    id,
    name: row.name,
    owner: row.owner,
    origin: row.origin,
    host: row.host ?? undefined,
    deck: row.deck === null ? undefined : (JSON.parse(row.deck) as Document<'cards'>),
    routing: JSON.parse(row.routing) as Routing,
    notes: JSON.parse(row.notes) as string[],
    details: JSON.parse(row.details) as JsonObject,
    state: row.state,
    held: row.held === 1,
    priority: row.priority,
    reference: row.reference ?? undefined,
    outcome: row.outcome ?? undefined,
    result: row.result ?? undefined,
    remade: row.remade === 1,
    createdAt: row.created_at,
    startedAt: row.started_at ?? undefined,
    endedAt: row.ended_at ?? undefined,
  };
}
