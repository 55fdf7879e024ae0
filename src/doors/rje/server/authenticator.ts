import { Users } from '../../../spool/users.js';
import { FailedLogOns } from '../../failed-log-ons.js';
import type { RjeContext } from '../context.js';
import { RJE } from '../sites.js';

const MAX_FAILURES_PER_MINUTE = 30;

type Verdict = 'admitted' | 'wrong' | 'not-for-rje' | 'too-many';

/** Decides who may log on. */
export class Authenticator {
  readonly users: Users;
  private readonly failures: FailedLogOns;

  constructor(
    context: RjeContext,
    private readonly allowed: readonly string[] | undefined,
  ) {
    this.users = Users.of(context.spool);
    this.failures = new FailedLogOns(context, RJE, MAX_FAILURES_PER_MINUTE);
  }

  async check(user: string, password: string, address: string): Promise<Verdict> {
    const isBarred = (): boolean => this.failures.secondsBarred(address) > 0;
    const right = await this.users.check(user, password, address, isBarred);
    if (isBarred()) return 'too-many';
    if (right) return (this.allowed?.includes(user) ?? true) ? 'admitted' : 'not-for-rje';
    this.failures.add(address);
    return 'wrong';
  }
}
