import { DeckRefused } from '../../dispatch/splitter.js';
import { hasEnded } from '../../spool/model.js';
import { isKept } from '../../spool/outputs.js';
import type { Office } from '../office.js';
import { RJE } from '../sites.js';

/** Adding up a user's jobs takes time, so the sum is carried forward between counts. */
const RECOUNT_MS = 1000;
const MEGABYTE = 1_000_000;

interface Account {
  stored: number;
  countedAt: number;
  /** Of decks that are not jobs yet. */
  arriving: number;
}

/** One input's claim on its user's space. */
export interface Share {
  /** Throws DeckRefused if the user has no room for this much more. */
  take(bytes: number): void;
  /** What was taken has become a deck of this size, or nothing. */
  settle(bytes: number): void;
}

/** The limit on each user's decks and outputs. */
export class Quota {
  private readonly accounts = new Map<string, Account>();

  constructor(
    private readonly office: Office,
    private readonly megabytes: number,
  ) {}

  shareOf(user: string): Share {
    const account = this.accounts.get(user) ?? { stored: 0, countedAt: -Infinity, arriving: 0 };
    this.accounts.set(user, account);
    let taken = 0;
    return {
      take: (bytes) => {
        this.makeRoom(user, account, bytes);
        taken += bytes;
        account.arriving += bytes;
      },
      settle: (bytes) => {
        account.arriving -= taken;
        account.stored += bytes;
        taken = 0;
      },
    };
  }

  private makeRoom(user: string, account: Account, bytes: number): void {
    const { spool, clock } = this.office;
    const excess = (): number => account.stored + account.arriving + bytes - this.megabytes * MEGABYTE;
    if (excess() <= 0 && clock.now() - account.countedAt < RECOUNT_MS) return;
    account.stored = spool.jobs.bytesOwnedBy(user);
    account.countedAt = clock.now();
    if (excess() <= 0) return;
    // A finished job keeps its deck, which its user has no command to remove.
    spool.transaction(() => {
      for (const job of spool.jobs.list({ owner: user, limit: Number.MAX_SAFE_INTEGER })) {
        if (excess() <= 0) break;
        if (job.origin !== RJE || !hasEnded(job) || spool.outputs.of(job.id).some(isKept)) continue;
        spool.jobs.purge(job.id);
        account.stored -= job.deck?.bytes ?? 0;
      }
    });
    if (excess() <= 0) return;
    throw new DeckRefused(
      `your ${this.megabytes} MB of the spool are used up; CANCEL old jobs, or take their output`,
    );
  }
}
