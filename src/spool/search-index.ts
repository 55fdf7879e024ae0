import { join } from 'node:path';
import Sqlite from 'libsql';
import { createPrivately } from './database.js';
import { INDEX_FILE } from './document-file.js';
import { removeDatabase } from './remove-file.js';
import { PROBES, type Probe } from './signature.js';

/** A file of any other version is thrown away. */
const VERSION = 1;
const SCHEMA = `
  -- "documents" names the listings that the job's pieces cover. It is empty while pieces are being added or removed.
  CREATE TABLE jobs (id INTEGER PRIMARY KEY, documents TEXT NOT NULL);
  CREATE TABLE pieces (
    id        INTEGER PRIMARY KEY,
    document  TEXT NOT NULL,
    start     INTEGER NOT NULL,
    end       INTEGER NOT NULL,
    signature BLOB NOT NULL
  );
  PRAGMA user_version = ${VERSION};
`;
/** A piece's id is its job's times this, plus a serial number, so the pieces lie in the order of their jobs. */
const IDS_PER_JOB = 2 ** 24;

/** SQLite works on the thread that feeds the printers, so each step is kept short. */
const PIECES_PER_QUERY = 256;
const PIECES_PER_WRITE = 32;
const LOG_PAGES = 256;

const HAS_BIT = 'unicode(substr(signature, (? & (length(signature) - 1)) + 1, 1)) & ?';
const FIND_PIECES = `
  SELECT json_array(min(id), json_group_array(json_array(id, document, start, end))
                               FILTER (WHERE ${Array<string>(PROBES).fill(HAS_BIT).join(' AND ')}))
  FROM (SELECT * FROM pieces WHERE id >= ? AND id < ? ORDER BY id DESC LIMIT ${PIECES_PER_QUERY})`;

/** Some whole frames of a listing's file. */
export interface Piece {
  readonly document: string;
  readonly start: number;
  readonly end: number;
}

/** A signature for each piece of each listing. It holds nothing that the documents do not, and may be deleted. */
export class SearchIndex {
  private readonly sqlite: Sqlite.Database;
  private readonly statements = new Map<string, Sqlite.Statement>();
  private uncommitted = 0;
  private hasShrunk = false;

  constructor(spoolFolder: string) {
    const file = join(spoolFolder, INDEX_FILE);
    createPrivately(file);
    this.sqlite = new Sqlite(file);
    try {
      const version = this.value('PRAGMA user_version');
      if (version === 0) this.sqlite.exec('PRAGMA auto_vacuum = FULL');
      this.sqlite.exec(`PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; PRAGMA cache_size = -1000;
                        PRAGMA wal_autocheckpoint = ${LOG_PAGES}`);
      if (version === 0) this.sqlite.exec(`BEGIN; ${SCHEMA} COMMIT`);
      else if (version !== VERSION) throw new Error(`${file} is of another version`);
    } catch (error) {
      this.close();
      throw error;
    }
  }

  static remove(spoolFolder: string): void {
    removeDatabase(join(spoolFolder, INDEX_FILE));
  }

  /** The first jobs after this one. */
  jobsAfter(job: number, limit: number): number[] {
    const sql = 'SELECT json_group_array(id) FROM (SELECT id FROM jobs WHERE id > ? ORDER BY id LIMIT ?)';
    return this.json(sql, job, limit) as number[];
  }

  /** What `cover` was last told of each of these jobs. */
  coverage(jobs: readonly number[]): Map<number, string> {
    const sql = `SELECT json_group_array(json_array(id, documents)) FROM jobs
                 WHERE id IN (SELECT value FROM json_each(?))`;
    return new Map(this.json(sql, JSON.stringify(jobs)) as [number, string][]);
  }

  cover(job: number, documents: string): void {
    this.write('INSERT OR REPLACE INTO jobs VALUES (?, ?)', job, documents);
  }

  add(job: number, serial: number, { document, start, end }: Piece, signature: Buffer): void {
    const sql = 'INSERT INTO pieces VALUES (?, ?, ?, ?, ?)';
    this.write(sql, job * IDS_PER_JOB + serial, document, start, end, signature);
  }

  /** Removes some of what there is of a job, and says whether that was the last of it. */
  forgetSome(job: number): boolean {
    this.hasShrunk = true;
    this.cover(job, '');
    const some = `SELECT id FROM pieces WHERE id >= ? AND id < ? LIMIT ${PIECES_PER_WRITE}`;
    const sql = `DELETE FROM pieces WHERE id IN (${some})`;
    if (this.write(sql, job * IDS_PER_JOB, (job + 1) * IDS_PER_JOB) === PIECES_PER_WRITE) return false;
    this.write('DELETE FROM jobs WHERE id = ?', job);
    return true;
  }

  /** Commits, and gives back the room of what has been removed. */
  finish(): void {
    this.commit();
    if (this.hasShrunk) this.sqlite.exec('PRAGMA wal_checkpoint(TRUNCATE)');
    this.hasShrunk = false;
  }

  /** The pieces of the jobs from `oldest` to `newest` whose signatures have these bits, some at a time. */
  *piecesWith(probes: readonly Probe[], oldest: number, newest: number): Iterable<[job: number, Piece][]> {
    const bits = probes.flat();
    for (let before: number | null = (newest + 1) * IDS_PER_JOB; before !== null;) {
      const [lowest, found] = this.json(FIND_PIECES, ...bits, oldest * IDS_PER_JOB, before) as [
        number | null,
        [id: number, document: string, start: number, end: number][],
      ];
      yield found.map(([id, document, start, end]) => [
        Math.floor(id / IDS_PER_JOB),
        { document, start, end },
      ]);
      before = lowest;
    }
  }

  close(): void {
    // The file stays open until its statements have been collected, and so would its lock.
    if (this.sqlite.inTransaction) this.sqlite.exec('ROLLBACK');
    this.statements.clear();
    this.sqlite.close();
  }

  /** Returns the number of rows that changed. */
  private write(sql: string, ...parameters: (string | number | Buffer)[]): number {
    if (!this.sqlite.inTransaction) this.sqlite.exec('BEGIN');
    const { changes } = this.statement(sql).run(parameters);
    if ((this.uncommitted += changes) >= PIECES_PER_WRITE) this.commit();
    return changes;
  }

  private commit(): void {
    this.uncommitted = 0;
    if (this.sqlite.inTransaction) this.sqlite.exec('COMMIT');
  }

  /** One row of JSON costs far less to fetch than many rows. */
  private json(sql: string, ...parameters: (string | number)[]): unknown {
    return JSON.parse(String(this.value(sql, ...parameters)));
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
