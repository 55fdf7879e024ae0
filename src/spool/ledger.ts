import type { Database } from './database.js';

/** Checks a stored value as it is read. A zod schema is one. */
export interface Shape<T> {
  parse(value: unknown): T;
}

/** Small durable facts that a door, host or device keeps for itself, by key. Writes join the open transaction. */
export class Ledger<T> {
  constructor(
    private readonly database: Database,
    private readonly name: string,
    private readonly shape: Shape<T>,
  ) {}

  get(key: string): T | undefined {
    const sql = 'SELECT value FROM ledgers WHERE ledger = ? AND key = ?';
    const [row] = this.database.all<{ value: string }>(sql, this.name, key);
    return row && this.shape.parse(JSON.parse(row.value));
  }

  set(key: string, value: T): void {
    this.database.run(
      'INSERT OR REPLACE INTO ledgers VALUES (?, ?, ?)',
      this.name,
      key,
      JSON.stringify(value),
    );
  }

  delete(key: string): void {
    this.database.run('DELETE FROM ledgers WHERE ledger = ? AND key = ?', this.name, key);
  }

  /** The entries whose keys start with the prefix, in the order of their keys. */
  entries(prefix = ''): [string, T][] {
    const sql = 'SELECT key, value FROM ledgers WHERE ledger = ? AND key >= ? AND key < ? ORDER BY key';
    return this.database
      .all<{ key: string; value: string }>(sql, this.name, prefix, `${prefix}\u{10ffff}`)
      .map(({ key, value }) => [key, this.shape.parse(JSON.parse(value))]);
  }
}
