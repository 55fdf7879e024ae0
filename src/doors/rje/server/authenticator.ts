import { Users } from '../../../spool/users.js';
import type { RjeContext } from '../context.js';
import { RJE } from '../sites.js';

/** Calling again gives a guesser new tries, so wrong passwords are also counted by address. */
const FAILURES_A_MINUTE = 30;
const MINUTE_MS = 60_000;

type Verdict = 'admitted' | 'wrong' | 'not-for-rje' | 'too-many';

/** Decides who may log on. */
export class Authenticator {
  readonly users: Users;
  private readonly failures = new Map<string, number>();
  private countedFrom = -Infinity;

  constructor(
    private readonly context: RjeContext,
    private readonly allowed: readonly string[] | undefined,
  ) {
    this.users = Users.of(context.spool);
  }

  async judge(user: string, password: string, address: string): Promise<Verdict> {
    if (this.failuresAt(address) >= FAILURES_A_MINUTE) return 'too-many';
    const right = await this.users.check(user, password, address);
    // Guesses that were queued together must not all be answered.
    const failures = this.failuresAt(address);
    if (failures >= FAILURES_A_MINUTE) return 'too-many';
    if (right) return (this.allowed?.includes(user) ?? true) ? 'admitted' : 'not-for-rje';
    this.failures.set(address, failures + 1);
    // The name is left out: people type their password for it.
    if (failures === 0)
      this.context.spool.messages.post({ source: RJE, text: `a log-on from ${address} failed` });
    return 'wrong';
  }

  private failuresAt(address: string): number {
    const now = this.context.clock.now();
    if (now - this.countedFrom >= MINUTE_MS) {
      this.failures.clear();
      this.countedFrom = now;
    }
    return this.failures.get(address) ?? 0;
  }
}
