import type { Jobs } from './jobs.js';
import { isPadded } from './passwords.js';
import type { Store } from './store.js';

/** Each call removes at most this much, so that printers are not kept waiting. */
const MAX_JOBS_PER_PURGE = 50;
const MAX_MESSAGES_PER_PURGE = 2000;
/** A host's punch can be this far behind its printer. */
const LATE_OUTPUT_MS = 60 * 60 * 1000;

/** Removes what is old and finished with. With nothing to remove, it writes nothing. */
export class Expiry {
  constructor(
    private readonly store: Store,
    private readonly jobs: Jobs,
  ) {}

  /** Purges some of the jobs that have been over for this long, and returns how many. Unsent output keeps a job. */
  purgeJobs(ageMs: number): number {
    const { database } = this.store;
    const old = database.all<{ id: number }>(
      `SELECT id FROM jobs WHERE ended_at IS NOT NULL AND touched < ?1 AND NOT EXISTS (
         SELECT 1 FROM outputs WHERE job = jobs.id
           AND (since >= ?1 OR state IN ('waiting', 'sending', 'held', 'in-doubt')))
       LIMIT ${MAX_JOBS_PER_PURGE}`,
      this.store.runningTime() - ageMs,
    );
    if (old.length === 0) return 0;
    database.transaction(() => {
      for (const { id } of old) this.jobs.purge(id);
    });
    return old.length;
  }

  /** Erases the passwords that were kept for outputs which never came. */
  erasePasswords(): void {
    const { database } = this.store;
    const sql = `SELECT id, touched FROM jobs WHERE ended_at IS NOT NULL AND ${isPadded('routing')}`;
    const cutoff = this.store.runningTime() - LATE_OUTPUT_MS;
    for (const { id, touched } of database.all<{ id: number; touched: number }>(sql))
      this.jobs.erasePasswords(this.jobs.get(id), touched >= cutoff);
  }

  /** Purges some of the messages of this age, and returns how many. A pinned one stays, and so does the newest, which carries the running time. */
  purgeMessages(ageMs: number): number {
    const { database } = this.store;
    const old = `SELECT id FROM messages WHERE since < ? AND pinned = 0 AND topic IS NULL
                   AND id < (SELECT max(id) FROM messages) LIMIT ${MAX_MESSAGES_PER_PURGE}`;
    const cutoff = this.store.runningTime() - ageMs;
    const count = database.number(`SELECT count(*) FROM (${old})`, cutoff);
    if (count > 0) database.run(`DELETE FROM messages WHERE id IN (${old})`, cutoff);
    return count;
  }
}
