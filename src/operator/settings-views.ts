// The settings as front ends get them. This file also runs in the browser.

export type Table = Readonly<Record<string, unknown>>;

/** Each of these has a table for every name. */
export const GROUPS = ['devices', 'hosts'] as const;
export type Group = (typeof GROUPS)[number];

/** There is at most one of each. `kiosk` is the config's `[web.kiosk]`, and `general` is its top level. */
export const SINGLE_TABLES = [
  'web',
  'kiosk',
  'rje',
  'sites',
  'mailbox',
  'lpd',
  'jtm',
  'keep',
  'general',
] as const;
export type SingleTable = (typeof SINGLE_TABLES)[number];

/** Stands for a value that is not told. Sent back, it keeps that value. */
export const HIDDEN = { hidden: true } as const;

export function isTable(value: unknown): value is Table {
  return typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof Date);
}

export function isHidden(value: unknown): boolean {
  return isTable(value) && value.hidden === true;
}

/** Where a table is in the config. */
export function keyOfTable(table: SingleTable): string[] {
  if (table === 'general') return [];
  return table === 'kiosk' ? ['web', 'kiosk'] : [table];
}

export interface SettingsView
  extends
    Readonly<Record<Group, Readonly<Record<string, Table>>>>,
    Readonly<Record<SingleTable, Table | null>> {
  /** Changes whenever the file does. */
  readonly version: string;
  readonly writable: boolean;
  readonly canUndo: boolean;
  /** What a `folder:` link starts with, ahead of the folder's own name. */
  readonly folderLink: string;
  /** The keys in the file that only the file can set. */
  readonly fileOnly: readonly (readonly string[])[];
}

export interface Saved {
  readonly message: string;
  readonly version: string;
  /** The parts that have yet to take their new settings, such as `devices.lp1`. */
  readonly waiting: readonly string[];
}

/** What a form asks for. A `map` is a table whose keys the user names, and `rows` is a list of tables. */
export type Shape =
  | { readonly type: 'text' | 'number'; readonly orFalse: boolean }
  | { readonly type: 'secret' | 'lines' | 'json' }
  | { readonly type: 'choice'; readonly choices: readonly (string | number | boolean)[] }
  | { readonly type: 'table'; readonly fields: readonly Field[] }
  | { readonly type: 'map' | 'rows'; readonly of: Shape };

export interface Field {
  readonly key: string;
  readonly shape: Shape;
  readonly required: boolean;
  /** The usual fields come first, and the others are folded away. */
  readonly usual: boolean;
  /** What holds if the key is left out. */
  readonly fallback?: unknown;
}

export interface Model {
  readonly profile: string;
  readonly kind: 'reader' | 'printer' | 'punch';
  readonly medium: 'wire' | 'folder';
}

export interface HerculesProposal {
  readonly name: string;
  readonly keys: Table;
  readonly advice: readonly string[];
}
