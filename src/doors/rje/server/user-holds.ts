import * as z from 'zod';
import type { Ledger } from '../../../spool/ledger.js';
import type { Job } from '../../../spool/model.js';
import type { Spool } from '../../../spool/spool.js';

/** Which jobs their own users have held. Any other hold is the operator's, and only the operator's to lift. */
export class UserHolds {
  private readonly ledger: Ledger<boolean>;

  constructor(private readonly spool: Spool) {
    this.ledger = spool.ledger('rje-holds', z.boolean());
  }

  hold(job: Job): void {
    if (job.held) return;
    this.spool.transaction(() => {
      this.spool.jobs.setHeld(job.id, true);
      this.ledger.set(String(job.id), true);
    });
  }

  mayRelease(job: Job): boolean {
    return !job.held || this.ledger.get(String(job.id)) !== undefined;
  }

  /** Forgets a hold that has been lifted, by anyone. */
  review(id: number): void {
    if (this.ledger.get(String(id)) && !this.spool.jobs.find(id)?.held) this.ledger.delete(String(id));
  }
}
