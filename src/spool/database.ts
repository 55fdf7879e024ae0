import { accessSync, closeSync, constants, existsSync, openSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import Sqlite from 'libsql';
import { codeOf } from '../base/problem.js';
import { SpoolError, unusable, withCure } from './error.js';
import { WATCH_FOR_ERASURES } from './passwords.js';
import { Publisher } from '../base/publisher.js';
import { FORMAT_VERSION, MIGRATIONS } from './schema.js';
import { DATABASE_FILE, nextSerial } from './write-ahead-log.js';

/** No booleans: libsql aborts the process when it is asked to bind one. */
export type Parameter = string | number | null;

/** How long to wait for another process, such as `chadbox user`, to finish its write. Nothing else runs meanwhile. */
const BUSY_TIMEOUT_MS = 5000;
/** Each commit then gives up the pages that it frees, so no VACUUM is needed while the appliance runs. */
const SHRINK_AT_EACH_COMMIT = 'PRAGMA auto_vacuum = FULL';

interface OpenTransaction {
  readonly afterCommit: (() => void)[];
  wrote: boolean;
}

/** The spool's SQLite file. A transaction that has returned is on disk. */
export class Database {
  /** What went wrong after a commit. It is never thrown, or the caller would take a stored change for a refused one. */
  readonly listenerErrors = new Publisher<unknown>();
  wasMigrated = false;
  private readonly sqlite: Sqlite.Database;
  private readonly statements = new Map<string, Sqlite.Statement>();
  private current: OpenTransaction | undefined;
  /** The last wait for the write lock was in vain, so the next try does not wait. */
  private lockedOut = false;
  private writable = false;

  private constructor(location: string) {
    this.sqlite = new Sqlite(location);
  }

  /** Makes the file if need be. Only the holder of the spool's lock may migrate, since an older chadbox may be serving. */
  static open(folder: string, { migrate = true } = {}): Database {
    const file = join(folder, DATABASE_FILE);
    let database: Database | undefined;
    try {
      createPrivately(file);
      database = new Database(file);
      database.checkFormat(folder);
      database.prepareToWrite(migrate);
      return database;
    } catch (error) {
      database?.close();
      throw unusable(folder, error);
    }
  }

  /** Changes nothing, so its format may be an older one. */
  static openToRead(folder: string): Database {
    const file = join(folder, DATABASE_FILE);
    let database: Database | undefined;
    try {
      accessSync(file, constants.R_OK);
      database = new Database(`${pathToFileURL(file).href}?${isFrozen(file) ? 'immutable=1' : 'mode=ro'}`);
      database.checkFormat(folder);
      return database;
    } catch (error) {
      database?.close();
      throw unusable(folder, error);
    }
  }

  /** 0 if it is empty. */
  get format(): number {
    return this.number('PRAGMA user_version');
  }

  get inTransaction(): boolean {
    return this.current !== undefined;
  }

  /** Returns the id of the row inserted, if one was. */
  run(sql: string, ...parameters: Parameter[]): number {
    // libsql never resets a statement that has met a lock, and nothing is committed after that. So BEGIN takes the lock.
    return this.within((open) => {
      const { changes, lastInsertRowid } = this.statement(sql).run(parameters);
      open.wrote ||= changes > 0;
      return Number(lastInsertRowid);
    });
  }

  all<Row>(sql: string, ...parameters: Parameter[]): Row[] {
    return this.statement(sql).all(parameters) as Row[];
  }

  /** The first column of every row. */
  strings(sql: string, ...parameters: Parameter[]): string[] {
    return this.all<object>(sql, ...parameters).map((row) => String(Object.values(row)[0]));
  }

  /** The first column of the first row, parsed. One row of JSON costs far less to fetch than many rows. */
  json(sql: string, ...parameters: Parameter[]): unknown {
    return JSON.parse(this.strings(sql, ...parameters)[0] ?? 'null');
  }

  /** The rows that have one of these numbers in a column, in the order of their ids. */
  rowsAmong<Row>(table: string, column: string, numbers: readonly number[]): Row[] {
    const pairs = this.strings('SELECT name FROM pragma_table_info(?)', table).map(
      (name) => `'${name}', "${name}"`,
    );
    const rows = `SELECT * FROM ${table} WHERE ${column} IN (SELECT value FROM json_each(?)) ORDER BY id`;
    const sql = `SELECT json_group_array(json_object(${pairs.join()})) FROM (${rows})`;
    return this.json(sql, JSON.stringify(numbers)) as Row[];
  }

  /** The first column of the first row, or 0. */
  number(sql: string, ...parameters: Parameter[]): number {
    const [row = {}] = this.all<Record<string, number | null>>(sql, ...parameters);
    return Object.values(row)[0] ?? 0;
  }

  /** All of the work is stored, or none. A transaction inside another joins it. */
  transaction<T>(work: () => T): T {
    return this.within(() => work());
  }

  afterCommit(action: () => void): void {
    if (this.current) this.current.afterCommit.push(action);
    else this.runAndReport(action);
  }

  /** Writes the database, as of one moment, to a new file. Others may go on writing meanwhile. */
  copyTo(file: string): void {
    this.sqlite.prepare('VACUUM INTO ?').run([file]);
  }

  /** Gives the disk back the room of deleted rows now. Otherwise that waits until the log is full. */
  shrink(): void {
    this.runAndReport(() => this.emptyLog());
  }

  /** Moves the log's changes into spool.db first, if it can. */
  close(): void {
    if (this.writable) this.runAndReport(() => this.emptyLog());
    this.writable = false;
    this.statements.clear();
    this.sqlite.close();
  }

  private checkFormat(folder: string): void {
    this.waitForLocks(BUSY_TIMEOUT_MS);
    if (this.format <= FORMAT_VERSION) return;
    const cause = `the spool in ${folder} has format ${this.format}, and this chadbox reads up to ${FORMAT_VERSION}`;
    throw new SpoolError('newer-format', cause, 'upgrade chadbox');
  }

  private prepareToWrite(migrate: boolean): void {
    const { format } = this;
    if (format === 0) this.sqlite.exec(SHRINK_AT_EACH_COMMIT);
    this.sqlite.exec(
      'PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON; PRAGMA secure_delete = ON',
    );
    this.wasMigrated = migrate && format > 0 && format < FORMAT_VERSION;
    if (format === 0 || this.wasMigrated) {
      this.transaction(() => {
        for (const migration of MIGRATIONS.slice(this.format)) this.sqlite.exec(migration);
        this.sqlite.exec(`PRAGMA user_version = ${FORMAT_VERSION}`);
      });
    }
    if (migrate) this.rewriteOnce();
    this.sqlite.exec(`PRAGMA temp_store = MEMORY; PRAGMA recursive_triggers = ON; ${WATCH_FOR_ERASURES}`);
    this.writable = true;
    // The last run may have crashed after it erased a password, and before it emptied the log.
    this.runAndReport(() => this.emptyLog());
  }

  /**
   * A file from an earlier release never shrinks, and may have format 1's passwords in its free space. One VACUUM mends
   * both, and is its own record of having finished, so a start that was cut off leaves it to the next. It is done before
   * any machine is served. A disk with no room for the copy must not stop the start.
   */
  private rewriteOnce(): void {
    if (this.number('SELECT auto_vacuum FROM pragma_auto_vacuum') !== 0) return;
    this.runAndReport(() => this.sqlite.exec(`PRAGMA temp_store = FILE; ${SHRINK_AT_EACH_COMMIT}; VACUUM`));
  }

  private within<T>(work: (open: OpenTransaction) => T): T {
    if (this.current) {
      // SQLite rolls back by itself on some errors. If one was caught, the rest must not be committed piece by piece.
      if (!this.sqlite.inTransaction) throw new Error('an earlier write failed, so this change was undone');
      return work(this.current);
    }
    const open: OpenTransaction = { afterCommit: [], wrote: false };
    let result: T;
    this.begin();
    try {
      this.current = open;
      result = work(open);
      if (open.wrote) this.within(() => this.countCommit());
      this.sqlite.exec('COMMIT');
    } catch (error) {
      if (this.sqlite.inTransaction) this.sqlite.exec('ROLLBACK');
      throw withCure(error);
    } finally {
      this.current = undefined;
    }
    if (open.wrote) this.runAndReport(() => this.finishErasures());
    for (const action of open.afterCommit) this.runAndReport(action);
    return result;
  }

  private begin(): void {
    const wasLockedOut = this.lockedOut;
    try {
      this.sqlite.exec('BEGIN IMMEDIATE');
      this.lockedOut = false;
    } catch (error) {
      if (!codeOf(error)?.startsWith('SQLITE_BUSY')) throw error;
      this.lockedOut = true;
      throw new SpoolError(
        'locked',
        `another program has ${DATABASE_FILE} locked`,
        'close it, and try again',
      );
    } finally {
      if (this.lockedOut !== wasLockedOut) this.waitForLocks(this.lockedOut ? 0 : BUSY_TIMEOUT_MS);
    }
  }

  private countCommit(): void {
    this.sqlite.exec(`PRAGMA application_id = ${nextSerial(this.number('PRAGMA application_id'))}`);
  }

  /** The log still has the pages that held the password. If a reader is using it, the next commit tries again. */
  private finishErasures(): void {
    if (this.number('SELECT count(*) FROM erasures') > 0 && this.emptyLog())
      this.sqlite.exec('DELETE FROM erasures');
  }

  private emptyLog(): boolean {
    this.waitForLocks(0);
    try {
      return this.number('PRAGMA wal_checkpoint(TRUNCATE)') === 0;
    } finally {
      this.waitForLocks(this.lockedOut ? 0 : BUSY_TIMEOUT_MS);
    }
  }

  private waitForLocks(milliseconds: number): void {
    this.sqlite.exec(`PRAGMA busy_timeout = ${milliseconds}`);
  }

  private runAndReport(action: () => void): void {
    try {
      action();
    } catch (error) {
      this.listenerErrors.publish(error);
    }
  }

  private statement(sql: string): Sqlite.Statement {
    let statement = this.statements.get(sql);
    if (!statement) this.statements.set(sql, (statement = this.sqlite.prepare(sql)));
    return statement;
  }
}

/** On a read-only disk SQLite cannot make the files that it shares with writers, and there can be no writers. */
function isFrozen(file: string): boolean {
  try {
    accessSync(dirname(file), constants.W_OK);
    return false;
  } catch (error) {
    return codeOf(error) === 'EROFS' && !existsSync(`${file}-wal`);
  }
}

/** The spool holds passwords for output transfers. SQLite gives its log the mode of this file. */
export function createPrivately(file: string): void {
  try {
    // Exclusive, because closing any descriptor of an existing database would drop this process's locks on it.
    closeSync(openSync(file, 'wx', 0o600));
  } catch (error) {
    if (codeOf(error) !== 'EEXIST') throw error;
  }
}
