import { createHmac, randomBytes, timingSafeEqual } from 'node:crypto';
import { Mutex } from '../base/mutex.js';
import { cure, Failure, shellCommand } from '../base/problem.js';
import { Database } from './database.js';
import { expectNoDocuments } from './document-file.js';
import { disown } from './former-owners.js';
import { Ledger, type Shape } from './ledger.js';
import { expectOwnLog } from './lock.js';
import { scryptInChild } from './scrypt-process.js';
import { makeSpoolFolder, type Spool } from './spool.js';
import { hasDatabase } from './write-ahead-log.js';

/** The page refuses a shorter one, and the command line warns of it. */
export const GOOD_PASSWORD_LENGTH = 8;
const MAX_PASSWORD_LENGTH = 256;
const MAX_LOG_ONS = 32;
const NAME = /^[A-Za-z0-9][\w.@-]{0,31}$/;
const LEDGER = 'users';
const SALT_BYTES = 16;
const HASH_BYTES = 32;
/** 16 MB a hash, which the smallest Pi can spare. Each account keeps the cost that it was made with. */
const COST = { N: 2 ** 14, r: 8, p: 1 };

export interface Account {
  readonly cost: typeof COST;
  readonly salt: string;
  readonly hash: string;
  readonly operator?: boolean;
  /** Set only together with `operator`. */
  readonly admin?: boolean;
  /** The browsers that are logged on, oldest first. `since` is in milliseconds since 1970. */
  readonly logOns?: readonly { readonly digest: string; readonly since: number }[];
}

/** As much of a spool as the accounts need. */
type AccountStore = Pick<Spool, 'ledger' | 'transaction'> & { readonly jobs: Pick<Spool['jobs'], 'disown'> };

const ACCOUNT: Shape<Account> = { parse: (value) => value as Account };
/** Checked in place of a user who does not exist, so that the time taken does not tell. */
const NOBODY: Account = { cost: COST, salt: '', hash: '' };

export function isUserName(text: string): boolean {
  return NAME.test(text);
}

/** Those who may log on at a door. Names and passwords are case-sensitive. */
export class Users {
  /** A password that has passed once is known by a keyed digest, in memory: a user process logs on for every job. */
  private readonly proven = new Map<string, Buffer>();
  private readonly key = randomBytes(HASH_BYTES);

  private readonly accounts: Ledger<Account>;

  private constructor(private readonly store: AccountStore) {
    this.accounts = store.ledger(LEDGER, ACCOUNT);
  }

  static of(spool: AccountStore): Users {
    return new Users(spool);
  }

  /** For a process other than the appliance. It takes no lock, so the appliance may be running or not. */
  static async inFolder<T>(folder: string, work: (users: Users) => T | Promise<T>): Promise<T> {
    makeSpoolFolder(folder);
    expectOwnLog(folder);
    if (!hasDatabase(folder)) expectNoDocuments(folder);
    const database = Database.open(folder, { migrate: false });
    try {
      return await work(
        new Users({
          ledger: (name, shape) => new Ledger(database, name, shape),
          transaction: (changes) => database.transaction(changes),
          jobs: { disown: (name, which) => void disown(database, name, which) },
        }),
      );
    } finally {
      database.close();
    }
  }

  names(): string[] {
    return this.accounts.entries().map(([name]) => name);
  }

  has(name: string): boolean {
    return this.accounts.get(name) !== undefined;
  }

  /** `stamp` changes with the password. */
  find(name: string): { operator: boolean; admin: boolean; stamp: string } | undefined {
    const account = this.accounts.get(name);
    return (
      account && { operator: account.operator ?? false, admin: account.admin ?? false, stamp: account.salt }
    );
  }

  /** Throws unless `add` could take this name. */
  expectFree(name: string): void {
    if (!isUserName(name))
      throw new Failure(
        'bad-user-name',
        'a user name is a letter or digit, then up to 31 of those or . _ @ -',
      );
    if (this.has(name))
      throw new Failure(
        'user-exists',
        `there is a user ${name} already`,
        cure`${shellCommand('user passwd')} changes a password`,
      );
  }

  expectKnown(name: string): void {
    this.accountOf(name);
  }

  async add(name: string, password: string, { operator = false, admin = false } = {}): Promise<void> {
    const account = await accountFor(password);
    this.expectFree(name);
    this.put(name, { ...account, operator: operator || admin, admin });
  }

  /** Says whether it did so, which is only if there was no administrator. An account of that name gets the new password. */
  async addFirstAdmin(name: string, password: string): Promise<boolean> {
    if (!this.has(name)) this.expectFree(name);
    const account = await accountFor(password);
    if (this.hasAdmin()) return false;
    this.put(name, { ...account, operator: true, admin: true });
    return true;
  }

  hasAdmin(): boolean {
    return this.accounts.entries().some(([, { admin }]) => admin);
  }

  async setPassword(name: string, password: string): Promise<void> {
    const account = await accountFor(password);
    this.change(name, (old) => ({ ...old, ...account, logOns: [] }));
  }

  /** Someone who is no longer an operator is no longer an administrator either. */
  setOperator(name: string, operator: boolean): void {
    this.change(name, (old) => ({ ...old, operator, ...(!operator && { admin: false }) }));
  }

  /** Someone who is no longer an administrator stays an operator. */
  setAdmin(name: string, admin: boolean): void {
    this.change(name, (old) => ({ ...old, admin, ...(admin && { operator: true }) }));
  }

  /** The jobs stay, and belong to `NAME (removed)`. */
  remove(name: string): void {
    this.store.transaction(() => {
      if (this.accountOf(name).admin) this.expectAnotherAdmin(name);
      this.accounts.delete(name);
      this.store.jobs.disown(name, 'all');
    });
  }

  /** Records that a browser holds this token. Only a digest is stored, so the spool's files log nobody on. */
  rememberLogOn(name: string, token: string, now: number): void {
    this.change(name, (old) => ({
      ...old,
      logOns: [...(old.logOns ?? []), { digest: digestOf(old, token), since: now }].slice(-MAX_LOG_ONS),
    }));
  }

  /** When the token was given out, if it still stands. */
  loggedOnSince(name: string, token: string): number | undefined {
    const account = this.accounts.get(name);
    const wanted = account && digestOf(account, token);
    return account?.logOns?.find(({ digest }) => digest === wanted)?.since;
  }

  forgetLogOn(name: string, token: string): void {
    if (this.loggedOnSince(name, token) === undefined) return;
    this.change(name, (old) => {
      const unwanted = digestOf(old, token);
      return { ...old, logOns: (old.logOns ?? []).filter(({ digest }) => digest !== unwanted) };
    });
  }

  forgetLogOns(): void {
    for (const [name, account] of this.accounts.entries())
      if (account.logOns?.length) this.accounts.set(name, { ...account, logOns: [] });
  }

  /** An account as it is stored, for `put` to carry into another spool. */
  accountOf(name: string): Account {
    const account = this.accounts.get(name);
    if (account) return account;
    throw new Failure(
      'no-such-user',
      `there is no user ${name}`,
      cure`${shellCommand('user list')} shows them`,
    );
  }

  /** Adds the account, or replaces the one of that name. */
  put(name: string, account: Account): void {
    this.store.transaction(() => {
      // Earlier releases left a removed user's name on the jobs.
      if (!this.has(name)) this.store.jobs.disown(name, 'by-account');
      this.accounts.set(name, account);
    });
  }

  /**
   * `caller` is the address that asks. Each address has one place in the queue for hashing, so a flood from one
   * delays no other. If the caller is barred by the time that its turn comes, the check fails with no hash.
   */
  async check(
    name: string,
    password: string,
    caller = '',
    isBarred = (): boolean => false,
  ): Promise<boolean> {
    const account = this.accounts.get(name) ?? NOBODY;
    const seal = createHmac('sha256', this.key).update(`${account.hash} ${password}`).digest();
    return inTurn(caller, async () => {
      if (isBarred()) return false;
      if (same(seal, this.proven.get(name))) return true;
      const right = same(await hashOf(password, account), Buffer.from(account.hash, 'base64'));
      if (right) this.proven.set(name, seal);
      return right;
    });
  }

  /** It is one transaction, since the command line and the appliance may both be changing the account. */
  private change(name: string, changed: (old: Account) => Account): void {
    this.store.transaction(() => {
      const old = this.accountOf(name);
      const account = changed(old);
      if (old.admin && !account.admin) this.expectAnotherAdmin(name);
      this.accounts.set(name, account);
    });
  }

  private expectAnotherAdmin(name: string): void {
    if (this.accounts.entries().some(([other, { admin }]) => admin && other !== name)) return;
    throw new Failure('last-administrator', `${name} is the only administrator`, 'make another one first');
  }
}

/** The salt is part of it, so a new password ends every log-on, whichever release sets it. */
function digestOf({ salt }: Account, token: string): string {
  return createHmac('sha256', salt).update(token).digest('base64url');
}

function same(given: Buffer, wanted: Buffer | undefined): boolean {
  return wanted?.length === given.length && timingSafeEqual(wanted, given);
}

async function accountFor(password: string): Promise<Account> {
  if (password === '' || password.length > MAX_PASSWORD_LENGTH) {
    throw new Failure('bad-password', `a password is 1 to ${MAX_PASSWORD_LENGTH} characters long`);
  }
  if (/\p{Cc}|^\s|\s$/u.test(password)) {
    throw new Failure(
      'bad-password',
      'a password cannot have a control character, or a blank at either end: PASS could not send it',
    );
  }
  const salted = { cost: COST, salt: randomBytes(SALT_BYTES).toString('base64') };
  return { ...salted, hash: (await hashOf(password, salted)).toString('base64') };
}

/** Hashes are made one at a time, since each takes 16 MB. */
const hashing = new Mutex();

function hashOf(password: string, { salt, cost }: Omit<Account, 'hash'>): Promise<Buffer> {
  return hashing.run(() => scryptInChild(password.normalize(), salt, HASH_BYTES, cost));
}

/** A caller is here only while it has a check under way. */
const callers = new Map<string, { readonly mutex: Mutex; checks: number }>();

function inTurn(caller: string, check: () => Promise<boolean>): Promise<boolean> {
  const queue = callers.get(caller) ?? { mutex: new Mutex(), checks: 0 };
  callers.set(caller, queue);
  queue.checks++;
  return queue.mutex.run(check).finally(() => {
    if (--queue.checks === 0) callers.delete(caller);
  });
}
