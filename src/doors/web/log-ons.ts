import { randomBytes } from 'node:crypto';
import { codeOf, Failure, reasonOf } from '../../base/problem.js';
import type { DispatchContext } from '../../dispatch/context.js';
import type { Spool } from '../../spool/spool.js';
import { Users } from '../../spool/users.js';
import { FailedLogOns } from '../failed-log-ons.js';
import { RetryLater } from './http-error.js';
import type { User } from './wire.js';

const FAILURES_A_MINUTE = 10;
export const SESSION_SECONDS = 30 * 24 * 60 * 60;
const MAX_UNSTORED = 256;
const TOKEN_BYTES = 16;

const PASS_HOLDER: User = { name: 'operator', operator: true, admin: true };

/** Says who somebody is now: nobody, once the account has gone or its password has changed. */
export type LogOn = () => User | undefined;

interface Session {
  readonly logOn: LogOn;
  readonly since: number;
}

/**
 * The log-ons that no account holds: those by a pass, and those that the disk had no room for. They outlast the door,
 * which a reload of the config may replace.
 */
const UNSTORED = new WeakMap<Spool, Map<string, Session>>();

/** Checks passwords, and remembers the browsers that have given one. */
export class LogOns {
  private readonly users: Users;
  private readonly unstored: Map<string, Session>;
  private readonly passes = new Set<string>();
  private readonly failures: FailedLogOns;

  constructor(private readonly context: DispatchContext) {
    this.users = Users.of(context.spool);
    this.failures = new FailedLogOns(context, 'web', FAILURES_A_MINUTE);
    this.unstored = UNSTORED.get(context.spool) ?? new Map<string, Session>();
    UNSTORED.set(context.spool, this.unstored);
  }

  async byPassword(name: string, password: string, address: string): Promise<LogOn> {
    const secondsBarred = (): number => this.failures.secondsBarred(address);
    const stamp = this.users.find(name)?.stamp;
    const right = await this.users.check(name, password, address, () => secondsBarred() > 0);
    if (secondsBarred() > 0)
      throw new RetryLater('too-often', 'too many log-ons have failed', 'wait a minute', secondsBarred());
    if (right) return () => (this.users.find(name)?.stamp === stamp ? this.userNamed(name) : undefined);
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
    const name = nameIn(token);
    return () => {
      const unstored = this.unstored.get(token);
      const since = unstored?.since ?? this.users.loggedOnSince(name, token);
      // A Pi may boot with a date in the past, which must not end a log-on.
      if (since === undefined || Date.now() - since >= SESSION_SECONDS * 1000) return undefined;
      return unstored ? unstored.logOn() : this.userNamed(name);
    };
  }

  /** Returns the token for the browser to keep. */
  openSession(logOn: LogOn): string {
    const user = logOn();
    const token = `${newToken()}.${user?.name ?? ''}`;
    if (user && user !== PASS_HOLDER) {
      try {
        this.users.rememberLogOn(user.name, token, Date.now());
        return token;
      } catch (error) {
        // Whoever is to free the disk must be able to log on.
        this.context.warn(`web: a log-on will not outlive a restart: ${reasonOf(error)}`);
      }
    }
    for (const old of [...this.unstored.keys()].slice(0, 1 - MAX_UNSTORED)) this.unstored.delete(old);
    this.unstored.set(token, { logOn, since: Date.now() });
    return token;
  }

  closeSession(token: string): void {
    this.unstored.delete(token);
    this.users.forgetLogOn(nameIn(token), token);
  }

  /** A wrong old password counts as a failed log-on. */
  async changePassword(name: string, old: string, password: string, address: string): Promise<void> {
    await this.byPassword(name, old, address).catch((error: unknown) => {
      throw codeOf(error) === 'not-logged-on'
        ? new Failure('bad-password', 'the present password is wrong')
        : error;
    });
    await this.users.setPassword(name, password);
  }

  private userNamed(name: string): User | undefined {
    const account = this.users.find(name);
    return account && { name, operator: account.operator, admin: account.admin };
  }
}

function nameIn(token: string): string {
  return token.slice(token.indexOf('.') + 1);
}

function newToken(): string {
  return randomBytes(TOKEN_BYTES).toString('base64url');
}
