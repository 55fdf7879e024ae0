import { rmSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'libsql';
import { createPrivately } from './database.js';

/** A file of any other version is thrown away. */
const VERSION = 1;
const SCHEMA = `
  CREATE TABLE chunks (
    id       INTEGER PRIMARY KEY AUTOINCREMENT,
    job      INTEGER NOT NULL,
    document TEXT NOT NULL,
    last     INTEGER NOT NULL
  );
  CREATE INDEX chunks_by_job ON chunks (job, document);
  CREATE VIRTUAL TABLE text USING fts5 (
    body, content = '', contentless_delete = 1, tokenize = 'trigram case_sensitive 1'
  );
  PRAGMA user_version = ${VERSION};
`;
/** SQLite works on the thread that feeds the printers, so each step is kept short. */
const CHARACTERS_PER_COMMIT = 64 * 1024;
const CHUNKS_PER_QUERY = 2000;

/** The index holds each run of three characters, and so cannot find less. */
export const MIN_INDEXED_LENGTH = 3;

interface Indexed {
  readonly job: number;
  readonly document: string;
  /** 0 if the appliance stopped part of the way through it. */
  readonly whole: number;
}

/** search.db: which listings have which text. It holds nothing that the documents do not, and may be deleted. */
export class SearchIndex {
  private readonly sqlite: Sqlite.Database;
  private readonly statements = new Map<string, Sqlite.Statement>();
  private uncommitted = 0;

  constructor(spoolFolder: string) {
    const file = join(spoolFolder, 'search.db');
    createPrivately(file);
    this.sqlite = new Sqlite(file);
    try {
      this.sqlite.exec('PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; PRAGMA cache_size = -1000');
      const version = this.value('PRAGMA user_version');
      if (version === 0) this.sqlite.exec(`BEGIN; ${SCHEMA} COMMIT`);
      else if (version !== VERSION) throw new Error(`${file} is of another version`);
    } catch (error) {
      this.close();
      throw error;
    }
  }

  static remove(spoolFolder: string): void {
    for (const ending of ['-wal', '-shm', ''])
      rmSync(join(spoolFolder, `search.db${ending}`), { force: true });
  }

  /** `among` is an SQL test of the column `job`. */
  listings(among: string, parameter: string): Indexed[] {
    const each = `SELECT job, document, max(last) AS whole FROM chunks WHERE ${among} GROUP BY job, document`;
    const object = `json_object('job', job, 'document', document, 'whole', whole)`;
    return this.list(`SELECT json_group_array(${object}) FROM (${each})`, parameter);
  }

  /** Adds the next whole lines of a listing. */
  add(job: number, document: string, text: string, last: boolean): void {
    this.begin();
    const chunk = this.statement('INSERT INTO chunks (job, document, last) VALUES (?, ?, ?)');
    const { lastInsertRowid } = chunk.run([job, document, Number(last)]);
    const body = this.statement('INSERT INTO text (rowid, body) VALUES (CAST(? AS INTEGER), ?)');
    body.run([lastInsertRowid, text]);
    if ((this.uncommitted += text.length) > CHARACTERS_PER_COMMIT) this.commit();
  }

  forget({ job, document }: Indexed): void {
    this.begin();
    const its = 'FROM chunks WHERE job = ? AND document = ?';
    this.statement(`DELETE FROM text WHERE rowid IN (SELECT id ${its})`).run([job, document]);
    this.statement(`DELETE ${its}`).run([job, document]);
  }

  commit(): void {
    this.uncommitted = 0;
    if (this.sqlite.inTransaction) this.sqlite.exec('COMMIT');
  }

  /** The jobs whose listings have this text, some at a time. Those older than `oldest` may be left out. */
  *jobsWith(text: string, oldest: number): Iterable<number[]> {
    const sql = `SELECT json_group_array(DISTINCT job) FROM text CROSS JOIN chunks ON id = text.rowid
                 WHERE text MATCH ? AND text.rowid BETWEEN CAST(? AS INTEGER) AND CAST(? AS INTEGER)`;
    const phrase = `"${text.replaceAll('"', '""')}"`;
    // The unary plus makes SQLite use chunks_by_job, and not scan by id.
    let start = this.value('SELECT min(+id) FROM chunks WHERE job >= ?', oldest);
    while (typeof start === 'number') {
      const end = start + CHUNKS_PER_QUERY;
      yield this.list(sql, phrase, start, end);
      start = this.value('SELECT min(id) FROM chunks WHERE id > ?', end);
    }
  }

  close(): void {
    // The file stays open until its statements have been collected, and so would its lock.
    if (this.sqlite.inTransaction) this.sqlite.exec('ROLLBACK');
    this.statements.clear();
    this.sqlite.close();
  }

  private begin(): void {
    if (!this.sqlite.inTransaction) this.sqlite.exec('BEGIN');
  }

  /** One row of JSON costs far less to fetch than many rows. */
  private list<T>(sql: string, ...parameters: (string | number)[]): T[] {
    return JSON.parse(String(this.value(sql, ...parameters))) as T[];
  }

  private value(sql: string, ...parameters: (string | number)[]): unknown {
    const [row = {}] = this.statement(sql).all(parameters) as Record<string, unknown>[];
    return Object.values(row)[0];
  }

  private statement(sql: string): Sqlite.Statement {
    const statement = this.statements.get(sql) ?? this.sqlite.prepare(sql);
    this.statements.set(sql, statement);
    return statement;
  }
}
