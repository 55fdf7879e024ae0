import { closeSync, openSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'libsql';
import { codeOf } from '../media/error-reason.js';
import { SpoolError, unusable } from './error.js';
import { Publisher } from './publisher.js';
import { FORMAT_VERSION, MIGRATIONS } from './schema.js';

/** No booleans: libsql aborts the process when it is asked to bind one. */
export type Parameter = string | number | null;

/** How long to wait for another process, such as `chadbox user`, to finish its write. */
const BUSY_TIMEOUT_MS = 5000;

/** The spool's SQLite file. A transaction that has returned is on disk. */
export class Database {
  /** What went wrong after a commit. It is never thrown, or the caller would take a stored change for a refused one. */
  readonly listenerErrors = new Publisher<unknown>();
  private readonly statements = new Map<string, Sqlite.Statement>();
  /** What to do once the open transaction is on disk; undefined while none is open. */
  private committed: (() => void)[] | undefined;

  private constructor(private readonly sqlite: Sqlite.Database) {}

  static open(folder: string): Database {
    const file = join(folder, 'spool.db');
    let database: Database | undefined;
    try {
      createPrivately(file);
      database = new Database(new Sqlite(file));
      database.prepare(folder);
      return database;
    } catch (error) {
      database?.close();
      throw unusable(folder, error);
    }
  }

  private prepare(folder: string): void {
    this.sqlite.exec(`PRAGMA busy_timeout = ${BUSY_TIMEOUT_MS}`);
    const version = this.number('PRAGMA user_version');
    if (version > FORMAT_VERSION) {
      throw new SpoolError(
        'newer-format',
        `the spool in ${folder} has format ${version}, and this chadbox reads up to ${FORMAT_VERSION}; upgrade chadbox`,
      );
    }
    this.sqlite.exec('PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON');
    if (version === FORMAT_VERSION) return;
    this.transaction(() => {
      for (const migration of MIGRATIONS.slice(this.number('PRAGMA user_version')))
        this.sqlite.exec(migration);
      this.sqlite.exec(`PRAGMA user_version = ${FORMAT_VERSION}`);
    });
  }

  /** Returns the id of the row inserted, if one was. */
  run(sql: string, ...parameters: Parameter[]): number {
    return Number(this.statement(sql).run(parameters).lastInsertRowid);
  }

  all<Row>(sql: string, ...parameters: Parameter[]): Row[] {
    return this.statement(sql).all(parameters) as Row[];
  }

  /** The first column of the first row, or 0. */
  number(sql: string, ...parameters: Parameter[]): number {
    const [row = {}] = this.all<Record<string, number | null>>(sql, ...parameters);
    return Object.values(row)[0] ?? 0;
  }

  /** All or nothing. One inside another is a part of it. */
  transaction<T>(work: () => T): T {
    if (this.committed) return work();
    const committed: (() => void)[] = [];
    let result: T;
    this.sqlite.exec('BEGIN IMMEDIATE');
    try {
      this.committed = committed;
      result = work();
      this.sqlite.exec('COMMIT');
    } catch (error) {
      // On a full disk SQLite has already rolled back.
      if (this.sqlite.inTransaction) this.sqlite.exec('ROLLBACK');
      throw error;
    } finally {
      this.committed = undefined;
    }
    for (const action of committed) this.follow(action);
    return result;
  }

  afterCommit(action: () => void): void {
    if (this.committed) this.committed.push(action);
    else this.follow(action);
  }

  close(): void {
    this.statements.clear();
    this.sqlite.close();
  }

  private follow(action: () => void): void {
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

/** The spool holds passwords for output transfers. SQLite gives its log the mode of this file. */
export function createPrivately(file: string): void {
  try {
    // Exclusive, because closing any descriptor of an existing database would drop this process's locks on it.
    closeSync(openSync(file, 'wx', 0o600));
  } catch (error) {
    if (codeOf(error) !== 'EEXIST') throw error;
  }
}
