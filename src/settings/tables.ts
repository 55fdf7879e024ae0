// Plain operations on a parsed config. A key may be any text, even "constructor", so only own keys count.
import { Failure, type Cure } from '../base/problem.js';
import { isTable, type Table } from '../operator/settings-views.js';

export type Key = readonly string[];

export function valueAt(value: unknown, [first, ...rest]: Key): unknown {
  if (first === undefined) return value;
  return isTable(value) && Object.hasOwn(value, first) ? valueAt(value[first], rest) : undefined;
}

export function tableAt(value: unknown, key: Key): Table {
  const found = valueAt(value, key);
  return isTable(found) ? found : {};
}

/** A copy with one value replaced, or with none, removed. */
export function withValue(table: Table, [first, ...rest]: Key, value: unknown): Table {
  if (first === undefined) return isTable(value) ? value : {};
  const inner = rest.length === 0 ? value : withValue(tableAt(table, [first]), rest, value);
  return Object.fromEntries(
    Object.entries({ ...table, [first]: inner }).filter(([, each]) => each !== undefined),
  );
}

/** The order of a table's keys does not count, nor does its prototype. */
export function isSame(one: unknown, other: unknown): boolean {
  if (Array.isArray(one) && Array.isArray(other))
    return one.length === other.length && one.every((item, at) => isSame(item, other[at]));
  if (one instanceof Date && other instanceof Date) return one.getTime() === other.getTime();
  if (!isTable(one) || !isTable(other)) return one === other || Object.is(one, other);
  return keysOfBoth(one, other).every((key) => isSame(valueAt(one, [key]), valueAt(other, [key])));
}

export function keysOfBoth(one: Table, other: Table): string[] {
  return [...new Set([...Object.keys(one), ...Object.keys(other)])];
}

export function startsWith(key: Key, start: Key): boolean {
  return start.length <= key.length && start.every((part, at) => key[at] === part);
}

/** A refusal that a form can show at its field. The cause starts with the key and a colon. */
export function settingError(
  code: 'bad-setting' | 'file-only' | 'locks-out',
  key: Key,
  reason: string,
  ...cures: (string | Cure)[]
): Failure {
  return Object.assign(new Failure(code, `${key.join('.')}: ${reason}`, ...cures), { key });
}
