import { randomBytes } from 'node:crypto';
import { Failure } from '../../base/problem.js';
import type { DispatchContext } from '../../dispatch/context.js';
import type { Spool } from '../../spool/spool.js';
import { Users } from '../../spool/users.js';
import { FailedLogOns } from '../failed-log-ons.js';
import { RetryLater } from './http-error.js';
import type { User } from './wire.js';

const FAILURES_A_MINUTE = 10;
export const SESSION_SECONDS = 30 * 24 * 60 * 60;
const SESSIONS_A_USER = 32;
const TOKEN_BYTES = 16;

const PASS_HOLDER: User = { name: 'operator', operator: true, admin: true };

/** Says who somebody is now: nobody, once the account has gone or its password has changed. */
export type LogOn = () => User | undefined;

interface Session {
  readonly name: string;
  readonly logOn: LogOn;
  readonly since: number;
}

/** They outlast the door, which a reload of the config may replace. Nothing of them is written to disk. */
const SESSIONS = new WeakMap<Spool, Map<string, Session>>();

/** Checks passwords, and remembers the browsers that have given one. */
export class LogOns {
  private readonly users: Users;
  private readonly sessions: Map<string, Session>;
  private readonly passes = new Set<string>();
  private readonly failures: FailedLogOns;

  constructor(private readonly context: DispatchContext) {
    this.users = Users.of(context.spool);
    this.failures = new FailedLogOns(context, 'web', FAILURES_A_MINUTE);
    this.sessions = SESSIONS.get(context.spool) ?? new Map<string, Session>();
    SESSIONS.set(context.spool, this.sessions);
  }

  async byPassword(name: string, password: string, address: string): Promise<LogOn> {
    const secondsBarred = (): number => this.failures.secondsBarred(address);
    const stamp = this.users.find(name)?.stamp;
    const right = await this.users.check(name, password, address, () => secondsBarred() > 0);
    if (secondsBarred() > 0)
      throw new RetryLater('too-often', 'too many log-ons have failed', 'wait a minute', secondsBarred());
    if (right) {
      return () => {
        const account = this.users.find(name);
        if (!account || account.stamp !== stamp) return undefined;
        return { name, operator: account.operator, admin: account.admin };
      };
    }
    this.failures.add(address);
    throw new Failure('not-logged-on', 'the user or the password is wrong');
  }

  /** A secret that logs its holder on as an administrator, for as long as this door is open. */
  newPass(): string {
    const pass = newToken();
    this.passes.add(pass);
    return pass;
  }

  byPass(pass: string): LogOn | undefined {
    return this.passes.has(pass) ? () => PASS_HOLDER : undefined;
  }

  bySession(token: string): LogOn {
    return () => {
      const session = this.sessions.get(token);
      const current = session && this.context.clock.now() - session.since < SESSION_SECONDS * 1000;
      return current ? session.logOn() : undefined;
    };
  }

  /** Returns the token for the browser to keep. */
  openSession(logOn: LogOn): string {
    const name = logOn()?.name ?? '';
    const theirs = [...this.sessions].filter(([, session]) => session.name === name);
    for (const [old] of theirs.slice(0, 1 - SESSIONS_A_USER)) this.sessions.delete(old);
    const token = newToken();
    this.sessions.set(token, { name, logOn, since: this.context.clock.now() });
    return token;
  }

  closeSession(token: string): void {
    this.sessions.delete(token);
  }
}

function newToken(): string {
  return randomBytes(TOKEN_BYTES).toString('base64url');
}
