import type { Database } from './database.js';
import { erasableJson } from './passwords.js';

/**
 * Every ledger that a spool can hold. The names and their values are part of the stored format, so a change to one
 * needs a migration. `NAME:` is one ledger for each host, whose name follows.
 */
export const LEDGERS = {
  users: 'accounts, by name',
  'stopped-devices': 'devices that the operator has stopped',
  'halted-devices': 'machines whose XOFF still stands',
  'mid-page': 'printers whose paper is not at top of form',
  'moving-readers': 'readers with cards in flight',
  'listening-readers': 'readers that send unasked, and have not been told to stop',
  'flawed-decks': 'half-read decks with a card that was misread',
  archives: 'decks being read for a file, by reader',
  scans: 'scanned decks that are held: their cards, doubts and pictures',
  'docket:': 'jobs that a host has been given, and may yet send output for',
  'followed-files:': "how much of each of a host's output files is in the spool",
  'paused-output': 'listings and decks that an orderly stop left half-way in, by printer or punch',
  hoppers: "the job whose deck lies in a simulator's reader file, by host",
  'rje-holds': 'jobs that their own users have held',
  'rje-parked': 'jobs held because their user is over the limit',
  'rje-replies': 'replies for users who are away',
  'rje-transfers': 'restart points of unfinished output transfers',
  'jtm-work': 'the work specification of each job that JTM brought',
  'jtm-watched': 'OSI jobs that were submitted here',
  'jtm-reports': 'the reports on those',
  'jtm-notes': 'reports, manipulations and displays that are yet to be sent',
  'jtm-transfers': 'transfers to peers that are under way',
  'jtm-closed': 'ended transfers that the peer may still remember',
  'jtm-prepared': 'work from peers that awaits its commit',
  'jtm-committed': 'transfers from peers that must not be taken twice',
} as const;

type ForHost<Name> = Name extends `${string}:` ? `${Name}${string}` : Name;
export type LedgerName = ForHost<keyof typeof LEDGERS>;

/** Checks a stored value as it is read. A zod schema is one. */
export interface Shape<T> {
  parse(value: unknown): T;
}

/** Small durable facts that a door, host or device keeps for itself, by key. Writes join the open transaction. */
export class Ledger<T> {
  constructor(
    private readonly database: Database,
    private readonly name: LedgerName,
    private readonly shape: Shape<T>,
  ) {}

  get(key: string): T | undefined {
    const sql = 'SELECT value FROM ledgers WHERE ledger = ? AND key = ?';
    const [row] = this.database.all<{ value: string }>(sql, this.name, key);
    return row && this.shape.parse(JSON.parse(row.value));
  }

  set(key: string, value: T): void {
    this.database.run('INSERT OR REPLACE INTO ledgers VALUES (?, ?, ?)', this.name, key, erasableJson(value));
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
