import * as z from 'zod';
import { tryToRecord } from '../../../dispatch/context.js';
import { DeckRefused } from '../../../dispatch/job-splitter.js';
import type { Ledger } from '../../../spool/ledger.js';
import { hasEnded, type Job, type JobEvent } from '../../../spool/model.js';
import { isKept } from '../../../spool/outputs.js';
import type { RjeContext } from '../context.js';
import { RJE } from '../sites.js';

/** Adding up a user's jobs takes time, so the sum is carried forward between counts. */
const RECOUNT_MS = 1000;
const MEGABYTE = 1_000_000;
/** However small its deck, a job takes a block of the disk, and its rows in the database. */
const JOB_BYTES = 4096;
/** A purge goes this far below the limit, so that the next job does not need another. */
const PURGE_MARGIN = 0.1;
const ALL = Number.MAX_SAFE_INTEGER;

interface Account {
  readonly user: string;
  readonly jobs: Set<number>;
  stored: number;
  countedAt: number;
  /** The bytes of decks that are not jobs yet. */
  arriving: number;
}

/** One input's claim on its user's space. */
export interface Share {
  /** Throws DeckRefused if the user has no room for this much more. */
  take(bytes: number): void;
  /** Throws DeckRefused unless there is room for what was taken to become a job with a deck of this size. */
  admit(bytes: number): void;
  /** Says that what was taken has become this job, or has been thrown away. */
  settle(job?: Job): void;
}

/** The limit on each user's jobs. Output cannot be refused, so while it is over the limit no further job is started. */
export class Quota {
  private readonly accounts = new Map<string, Account>();
  /** The queued jobs that are held for want of space, under their user's name. */
  private readonly parked: Ledger<number>;
  private readonly limit: number;

  constructor(
    private readonly context: RjeContext,
    private readonly megabytes: number,
  ) {
    this.parked = context.spool.ledger('rje-parked', z.int());
    this.limit = megabytes * MEGABYTE;
  }

  /** Keeps up with the spool, until the returned function is called. */
  watch(): () => void {
    const { context } = this;
    // The limit may have been raised since.
    for (const user of new Set(this.parked.entries().map(([key]) => key.slice(0, key.indexOf('/')))))
      tryToRecord(context, () => this.review(this.accountOf(user)));
    return context.spool.events.listen((event) => {
      if (event.job.origin === RJE)
        context.spool.afterCommit(() => tryToRecord(context, () => this.hear(event)));
    });
  }

  isParked(job: Job): boolean {
    return job.held && this.parked.get(keyOf(job)) !== undefined;
  }

  shareOf(user: string): Share {
    const account = this.accountOf(user);
    let taken = 0;
    const take = (bytes: number): void => {
      if (!this.makeRoom(account, bytes)) throw new DeckRefused(this.usedUp);
      taken += bytes;
      account.arriving += bytes;
    };
    const settle = (job?: Job): void => {
      account.arriving -= taken;
      taken = 0;
      if (!job) return;
      account.jobs.add(job.id);
      account.stored += job.deck?.bytes ?? 0;
    };
    const admit = (bytes: number): void => {
      settle();
      take(bytes + JOB_BYTES);
    };
    return { take, admit, settle };
  }

  get usedUp(): string {
    return `your ${this.megabytes} MB of the spool are used up; CANCEL old jobs, or take their output`;
  }

  private accountOf(user: string): Account {
    let account = this.accounts.get(user);
    if (account) return account;
    const jobs = new Set(this.jobsOf(user).map(({ id }) => id));
    this.accounts.set(user, (account = { user, jobs, stored: 0, countedAt: -Infinity, arriving: 0 }));
    return account;
  }

  private hear({ kind, job }: JobEvent): void {
    const account = this.accountOf(job.owner);
    if (kind === 'purged') account.jobs.delete(job.id);
    if (kind === 'ended') {
      for (const { document } of this.context.spool.outputs.of(job.id).filter(isKept))
        account.stored += document.bytes;
    }
    const freed = kind === 'output-sent' || kind === 'output-discarded';
    if (kind === 'ended' || (freed && this.parkedOf(account).length > 0)) this.review(account, job.id);
  }

  /** Decks alone never stop the queue, since only running them makes room. */
  private review(account: Account, spared?: number): void {
    const { user } = account;
    const jobs = this.makeRoom(account, 0, spared) ? [] : this.jobsOf(user);
    if (jobs.some((job) => this.hasOutput(job))) this.park(user, jobs);
    else this.unpark(account);
  }

  private park(user: string, jobs: readonly Job[]): void {
    const { spool, deferredReplies } = this.context;
    const queued = jobs.filter(({ state, held }) => state === 'queued' && !held);
    if (queued.length === 0) return;
    spool.transaction(() => {
      for (const job of queued) this.parked.set(keyOf(job), spool.jobs.setHeld(job.id, true).id);
      const text = `Your queued jobs wait until there is room: ${this.usedUp}`;
      deferredReplies.tell(user, { code: 60, text }, queued[0]?.details.session);
    });
  }

  private unpark(account: Account): void {
    const { spool } = this.context;
    const parked = this.parkedOf(account);
    if (parked.length === 0) return;
    spool.transaction(() => {
      for (const [key, id] of parked) {
        this.parked.delete(key);
        if (spool.jobs.find(id)?.state === 'queued') spool.jobs.setHeld(id, false);
      }
    });
  }

  /** Says whether there is room. A finished job keeps its deck, which its user has no command to remove. */
  private makeRoom(account: Account, bytes: number, spared?: number): boolean {
    const { spool, clock } = this.context;
    const excess = (): number =>
      account.stored + account.jobs.size * JOB_BYTES + account.arriving + bytes - this.limit;
    if (excess() <= 0 && clock.now() - account.countedAt < RECOUNT_MS) return true;
    account.stored = spool.jobs.bytesOwnedBy(account.user);
    account.countedAt = clock.now();
    if (excess() <= 0) return true;
    spool.transaction(() => {
      for (const job of this.jobsOf(account.user)) {
        if (excess() <= -this.limit * PURGE_MARGIN) break;
        if (job.id === spared || !hasEnded(job) || this.hasOutput(job)) continue;
        spool.jobs.purge(job.id);
        account.jobs.delete(job.id);
        account.stored -= job.deck?.bytes ?? 0;
      }
    });
    return excess() <= 0;
  }

  private hasOutput({ id }: Job): boolean {
    return this.context.spool.outputs.of(id).some(isKept);
  }

  private jobsOf(user: string): Job[] {
    return this.context.spool.jobs.list({ owner: user, origin: RJE, limit: ALL });
  }

  private parkedOf({ user }: Account): [string, number][] {
    return this.parked.entries(`${user}/`);
  }
}

function keyOf({ owner, id }: Job): string {
  return `${owner}/${id}`;
}
