import { accessSync, constants, mkdirSync } from 'node:fs';
import { counted } from '../base/counted.js';
import { Database } from './database.js';
import { Documents } from './documents.js';
import { isFull, unusable } from './error.js';
import { Expiry } from './expiry.js';
import { Jobs } from './jobs.js';
import { Ledger, type LedgerName, type Shape } from './ledger.js';
import { lockSpool } from './lock.js';
import { Messages } from './messages.js';
import type { Change, JobEvent } from './model.js';
import type { Outputs } from './outputs.js';
import { Publisher } from '../base/publisher.js';
import { Search } from './search.js';
import type { Store } from './store.js';
import { hasForeignLog, LOG_FILE, setAside } from './write-ahead-log.js';

interface Time {
  /** The time of day, in milliseconds since 1970. */
  now(): number;
  /** Milliseconds on a clock that never jumps. */
  elapsed(): number;
}

const DISK_TOPIC = 'disk';

const SYSTEM_TIME: Time = { now: Date.now, elapsed: () => performance.now() };

/** Everything that the appliance must not forget. When a method that changes it returns, the change is on disk. */
export class Spool {
  /** Published after the change is on disk. */
  readonly changes = new Publisher<Change>((error) => this.listenerErrors.publish(error));
  /** Published inside the transaction, so that what a listener writes is stored with the event or not at all. */
  readonly events = new Publisher<JobEvent>();
  /** Whatever is thrown by those who hear of a change once it is on disk. */
  readonly listenerErrors: Publisher<unknown>;
  readonly documents: Documents;
  readonly messages: Messages;
  readonly jobs: Jobs;
  readonly outputs: Outputs;
  readonly expiry: Expiry;
  readonly search: Search;
  /** The id of the last message from before this run. */
  readonly lastOldMessage: number;
  private readonly runningAtOpen: number;

  private constructor(
    readonly folder: string,
    private readonly database: Database,
    private readonly unlock: () => void,
    private readonly time: Time,
  ) {
    this.listenerErrors = database.listenerErrors;
    this.lastOldMessage = database.number('SELECT max(id) FROM messages');
    this.runningAtOpen =
      database.number('SELECT since FROM messages ORDER BY id DESC LIMIT 1') - time.elapsed();
    this.documents = new Documents(database, folder, (full) => this.reportRoom(full));
    const store: Store = {
      database,
      documents: this.documents,
      events: this.events,
      changed: (change) => database.afterCommit(() => this.changes.publish(change)),
      now: () => time.now(),
      runningTime: () => this.runningTime(),
    };
    this.messages = new Messages(store);
    this.jobs = new Jobs(store, this.messages);
    this.outputs = this.jobs.outputs;
    this.expiry = new Expiry(store, this.jobs);
    this.search = new Search(store, folder, this.changes);
  }

  /** Opens the spool for the one appliance that may serve it, and makes it if need be. */
  static open(folder: string, time: Time = SYSTEM_TIME): Spool {
    let unlock: (() => void) | undefined;
    let database: Database | undefined;
    try {
      makeSpoolFolder(folder);
      // SQLite would quietly open it for reading only.
      accessSync(folder, constants.W_OK);
      unlock = lockSpool(folder);
      const foreignLog = hasForeignLog(folder) ? setAside(folder, [LOG_FILE]) : undefined;
      database = Database.open(folder);
      const spool = new Spool(folder, database, unlock, time);
      if (foreignLog !== undefined)
        spool.alarm(`${LOG_FILE} belonged to another spool.db, and went to ${foreignLog}`);
      spool.sweep();
      spool.outputs.recover();
      return spool;
    } catch (error) {
      database?.close();
      unlock?.();
      throw unusable(folder, error);
    }
  }

  /**
   * The milliseconds for which appliances have run on this spool. Ages are measured in this, because a Pi boots with
   * the wrong date and then jumps. Each run goes on from the last message, so it can run slow but never fast.
   */
  runningTime(): number {
    return Math.floor(this.runningAtOpen + this.time.elapsed());
  }

  /** Whether the operator has been told that the disk is full, and not yet that it has room again. */
  get saidToBeFull(): boolean {
    return this.messages.topics(DISK_TOPIC).length > 0;
  }

  ledger<T>(name: LedgerName, shape: Shape<T>): Ledger<T> {
    return new Ledger(this.database, name, shape);
  }

  /** Makes several changes as one. */
  transaction<T>(work: () => T): T {
    return this.database.transaction(work);
  }

  /** Runs the action once the open transaction is on disk, or at once if there is none. */
  afterCommit(action: () => void): void {
    this.database.afterCommit(action);
  }

  /** Call this after removing much, so that the disk has the room back at once. */
  shrink(): void {
    this.database.shrink();
  }

  close(): void {
    this.search.close();
    this.database.close();
    this.unlock();
  }

  private sweep(): void {
    const unclaimed = this.documents.sweep();
    if (unclaimed === 0) return;
    const what = `${counted(unclaimed, 'document')} of no job`;
    this.alarm(`${what} went to ${this.documents.lostFolder}, and "chadbox lost" can list and save them`);
    // Format 1 left such documents after any crash.
    if (this.database.wasMigrated) return;
    this.jobs.holdUnfinished('spool.db seems older than the documents, so it may have been done already');
  }

  private alarm(news: string): void {
    const cure =
      'if spool.db was moved or replaced by mistake, stop chadbox, put back the right spool.db and its ' +
      `${LOG_FILE} if it had one, and start again`;
    this.messages.post({ kind: 'error', source: 'spool', text: `${news}; ${cure}` });
  }

  private reportRoom(full: boolean): void {
    const text = 'the disk is full, so new work is refused; free some room, or purge old jobs';
    try {
      if (full) this.messages.request(DISK_TOPIC, { source: 'spool', text });
      else this.messages.withdraw(DISK_TOPIC);
    } catch (error) {
      if (!isFull(error)) throw error;
    }
  }
}

/** The group may enter, to reach the control socket; the files inside are the owner's alone. */
export function makeSpoolFolder(folder: string): void {
  mkdirSync(folder, { recursive: true, mode: 0o750 });
}
