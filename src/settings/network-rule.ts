// Nothing that comes over the network may name a program, or a file outside the appliance's folders.
import { parseToml, readToml, spoolFolderOf } from '../config/file.js';
import { GROUPS, isTable, type Table } from '../operator/settings-views.js';
import { ruleFor, ruleWithin, type Rule, type Surroundings } from './safe-keys.js';
import { surroundingsOf } from './surroundings.js';
import { isSame, settingError, valueAt, type Key } from './tables.js';

export interface ForbiddenKey {
  readonly key: Key;
  readonly cause: string;
}

const FILE_ONLY = 'can only be set in the config file';

/** These decide what is done with a table's program or path. A new profile could turn a folder of PDFs into a reader. */
const ANCHORS = ['profile', 'link', 'after_reading', 'type', 'system'];

/** Throws for the first key by which `text` goes beyond what the config in `file` already has. */
export function checkConfigText(text: string, file: string): void {
  checkChange(file, readToml(file), parseToml(file, text));
}

/** Every key by which `text` goes beyond what the config in `file` already has. */
export function forbiddenKeys(text: string, file: string): ForbiddenKey[] {
  return judge(file, readToml(file), parseToml(file, text));
}

export function checkChange(file: string, before: Table, after: Table): void {
  const [first] = judge(file, before, after);
  if (first) throw settingError('file-only', first.key, first.cause);
}

/** The keys of a config that the network could not have set. */
export function fileOnlyKeys(file: string, config: Table): Key[] {
  const surroundings = surroundingsOf(file, config);
  return tablesOf(config).flatMap((key) => unsafeIn(config, key, surroundings).map((found) => found.key));
}

function judge(file: string, before: Table, after: Table): ForbiddenKey[] {
  const surroundings = surroundingsOf(file, before);
  const hasChanged = (key: Key): boolean => !isSame(valueAt(before, key), valueAt(after, key));
  const inTables = tablesOf(after)
    .filter((table) => table[0] !== 'spool' && hasChanged(table))
    .flatMap((table) => {
      const unsafe = unsafeIn(after, table, surroundings);
      // A key within a list cannot be looked up, and so always counts as new.
      const added = unsafe.filter(({ key }) => valueAt(before, key) === undefined || hasChanged(key));
      const [held] = unsafe;
      if (!held || added.length > 0) return added;
      const fixed = [
        ...ANCHORS.map((name) => [...table, name]),
        ...unsafeIn(before, table, surroundings).map(({ key }) => key),
      ];
      const cause = `${FILE_ONLY}, because of this table's "${held.key.at(-1) ?? ''}"`;
      return fixed.filter(hasChanged).map((key) => ({ key, cause }));
    });
  const movesSpool = hasChanged(['spool']) && spoolFolderOf(file, after) !== spoolFolderOf(file, before);
  return [...(movesSpool ? [{ key: ['spool'], cause: FILE_ONLY }] : []), ...inTables];
}

/** The key of each device and host, and of everything else at the top level. */
function tablesOf(config: Table): Key[] {
  return Object.entries(config).flatMap(([top, value]) =>
    GROUPS.some((group) => group === top) && isTable(value)
      ? Object.keys(value).map((name) => [top, name])
      : [[top]],
  );
}

function unsafeIn(config: Table, table: Key, surroundings: Surroundings): ForbiddenKey[] {
  const visit = (value: unknown, rule: Rule | undefined, key: Key): ForbiddenKey[] => {
    if (rule === undefined) return [{ key, cause: `${FILE_ONLY}, if there is such a key` }];
    if (typeof rule === 'object' && (isTable(value) || Array.isArray(value))) {
      return Object.entries(value).flatMap(([name, inner]) =>
        visit(inner, ruleWithin(rule, name), [...key, name]),
      );
    }
    const items: unknown[] = [value].flat(2);
    if (!items.every((item) => ['string', 'number', 'boolean'].includes(typeof item)))
      return [{ key, cause: 'must be text, a number, true or false, or a list of those' }];
    // A site may be given as its address alone, but no other table has a short form.
    if (typeof rule === 'object') return key[0] === 'sites' ? [] : [{ key, cause: 'must be a table' }];
    if (typeof rule !== 'function') return [];
    const cause = items.map((item) => rule(String(item), surroundings)).find(Boolean);
    return cause === undefined ? [] : [{ key, cause: `${cause} (anything else ${FILE_ONLY})` }];
  };
  const value = valueAt(config, table);
  return visit(value, ruleFor(table, value), table);
}
