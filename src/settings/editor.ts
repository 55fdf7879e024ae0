import { isUtf8 } from 'node:buffer';
import { createHash, createHmac, randomBytes } from 'node:crypto';
import { constants, readFileSync, realpathSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { dirname } from 'node:path';
import * as z from 'zod';
import { loadConfig, type Config } from '../appliance/config.js';
import { Mutex } from '../base/mutex.js';
import { Failure } from '../base/problem.js';
import { canAccess, orUndefined } from '../base/system-error.js';
import { ConfigError, decodeConfig, MAX_CONFIG_BYTES, parseToml } from '../config/file.js';
import type { Finding } from '../hosts/host-type.js';
import type { Exchange } from '../operator/api/types.js';
import { GROUPS, isTable, keyOfTable, SINGLE_TABLES } from '../operator/settings-views.js';
import type { Group, Saved, SettingsView, SingleTable, Table } from '../operator/settings-views.js';
import { editedMeanwhile, replaceConfig, writeBeside } from './config-file.js';
import { hideValues, restoreValues } from './hidden-values.js';
import { checkStillReachable } from './lock-out.js';
import { checkChange, fileOnlyKeys } from './network-rule.js';
import { ruleFor } from './safe-keys.js';
import { checkStart } from './start-checks.js';
import { folderLinkOf } from './surroundings.js';
import { isSame, settingError, startsWith, tableAt, valueAt, withValue, type Key } from './tables.js';
import { editToml, moveToFront } from './toml-edit.js';

const UNDO = '.undo';
/** The text before the last change, and the digest of the text after it. */
const undoRecord = z.object({ before: z.string(), after: z.string() });

export interface RunningConfig {
  config(): Config;
  /** Reloads the file, and returns the keys of the parts that have yet to change. */
  apply(): Promise<string[]>;
}

interface Terms {
  readonly version?: string | undefined;
  readonly reached: Exchange['reached'];
  readonly first?: boolean;
}

interface Snapshot {
  readonly bytes: Buffer;
  readonly text: string;
  readonly tables: Table;
}

/** Reads and changes the config file for an administrator. The file is read afresh each time, since a person may edit it too. */
export class SettingsEditor {
  private readonly changing = new Mutex();
  /** A plain digest of the file would let its reader try guesses at the passwords in it. */
  private readonly versionKey = randomBytes(32);
  private lastShown: Table | undefined;

  constructor(private readonly running: RunningConfig) {}

  private get file(): string {
    return this.running.config().root.file;
  }

  view(): Promise<SettingsView> {
    return this.inTurn(({ bytes, tables }) => {
      this.lastShown = tables;
      const shown = (key: Key): Table | null => {
        const table = ownKeys(tables, key);
        return table ? tableAt(hideValues(table, ruleFor(key, table)), []) : null;
      };
      const group = (name: Group): Record<string, Table> =>
        Object.fromEntries(
          Object.keys(tableAt(tables, [name])).map((each) => [each, shown([name, each]) ?? {}]),
        );
      const singles = Object.fromEntries(SINGLE_TABLES.map((table) => [table, shown(keyOfTable(table))]));
      return {
        version: this.versionOf(bytes),
        writable: canAccess(dirname(realpathSync(this.file)), constants.W_OK),
        canUndo: this.textBefore(bytes) !== undefined,
        folderLink: folderLinkOf(this.file, tables),
        fileOnly: fileOnlyKeys(this.file, tables),
        devices: group('devices'),
        hosts: group('hosts'),
        ...(singles as Record<SingleTable, Table | null>),
      };
    });
  }

  async checkHost(name: string): Promise<Finding[]> {
    const { hosts, root } = this.running.config();
    const host = hosts.find((each) => each.name === name);
    if (!host) throw new Failure('not-found', `there is no host "${name}"`);
    return (await host.type.check?.(host.settings, root.folder)) ?? [];
  }

  /** Replaces the table at a key, or with no `keys`, removes it. */
  change(key: Key, keys: Table | undefined, terms: Terms): Promise<Saved> {
    return this.inTurn(async (now) => {
      this.checkVersion(now, terms.version);
      // The schemas pass over this one name without a word.
      if (key.includes('__proto__')) throw settingError('bad-setting', key, 'a name starts with a letter');
      const old = ownKeys(now.tables, key);
      const known = [this.running.config().root.table, this.lastShown].filter(isTable);
      if (terms.version === undefined && !known.some((tables) => isSame(ownKeys(tables, key), old)))
        throw editedMeanwhile();
      if (!keys && !old) throw new Failure('not-found', `the config has no [${key.join('.')}]`);
      // The top level cannot go, so removing it only empties it.
      const table = keys || key.length === 0 ? this.completed(now.tables, key, keys ?? {}) : undefined;
      const wanted = withoutEmptyGroups(withValue(now.tables, key, table));
      checkChange(this.file, now.tables, wanted);
      await this.check(now, wanted, terms);
      const text = rewritten(this.file, now, wanted, terms.first ? key : undefined);
      if (!now.bytes.equals(Buffer.from(text))) {
        await writeBeside(
          this.file,
          UNDO,
          JSON.stringify({ before: now.bytes.toString(), after: digestOf(text) }),
        );
        await replaceConfig(this.file, text, now.bytes);
      }
      return this.apply(text, keys ? 'saved' : 'removed');
    });
  }

  /** What comes back was in the file, so the rule about programs and paths has nothing to judge. */
  undo(terms: Terms): Promise<Saved> {
    return this.inTurn(async (now) => {
      this.checkVersion(now, terms.version);
      const text = this.textBefore(now.bytes);
      if (text === undefined)
        throw new Failure('conflict', 'there is no change to undo, or the config file has been edited since');
      await this.check(now, parseToml(this.file, decodeConfig(Buffer.from(text))), terms);
      await replaceConfig(this.file, text, now.bytes);
      await rm(realpathSync(this.file) + UNDO, { force: true });
      return this.apply(text, 'undone');
    });
  }

  private inTurn<T>(work: (now: Snapshot) => T | Promise<T>): Promise<T> {
    return this.changing.run(async () => {
      try {
        const bytes = readFileSync(this.file);
        const text = decodeConfig(bytes);
        return await work({ bytes, text, tables: parseToml(this.file, text) });
      } catch (error) {
        if (!(error instanceof ConfigError)) throw error;
        const { place, cause, cures } = error;
        if (place?.file === this.file) throw settingError('bad-setting', place.key, place.reason, ...cures);
        throw new Failure('bad-setting', cause, ...cures);
      }
    });
  }

  /** The table that was sent, with what its sender could not see or set. */
  private completed(tables: Table, key: Key, keys: Table): Table {
    const old = tableAt(tables, key);
    const given = tableAt(restoreValues(keys, old, ruleFor(key, keys), key), []);
    const own = ownKeys(tables, key) ?? {};
    const stray = Object.keys(given).find((name) => !isOwnKey(key, name));
    if (stray !== undefined) {
      const code = stray === 'spool' ? 'file-only' : 'bad-setting';
      throw settingError(code, [...key, stray], 'cannot be set through this table');
    }
    const fileOnly = fileOnlyKeys(this.file, tables);
    const kept = Object.entries(old).filter(
      ([name]) => !Object.hasOwn(own, name) || fileOnly.some((each) => startsWith(each, [...key, name])),
    );
    return { ...Object.fromEntries(kept), ...given };
  }

  private async check(now: Snapshot, wanted: Table, { reached }: Terms): Promise<void> {
    const config = await loadConfig(this.file, wanted);
    const running = this.running.config();
    if (config.spoolFolder !== running.spoolFolder)
      throw new Failure('conflict', 'the config file now names another spool', 'restart the appliance first');
    checkStillReachable(now.tables, wanted, reached);
    await checkStart(config, running);
  }

  private async apply(text: string, done: string): Promise<Saved> {
    this.lastShown = undefined;
    const waiting = await this.running.apply();
    const message =
      waiting.length === 0 ? done : `${done}; changing, each once it is idle: ${waiting.join(', ')}`;
    return { message, waiting, version: this.versionOf(Buffer.from(text)) };
  }

  private checkVersion({ bytes }: Snapshot, version: string | undefined): void {
    if (version !== undefined && version !== this.versionOf(bytes)) throw editedMeanwhile();
  }

  private versionOf(bytes: Buffer): string {
    return createHmac('sha256', this.versionKey).update(bytes).digest('hex').slice(0, 24);
  }

  /** Undefined unless the file is just as the last change left it. */
  private textBefore(bytes: Buffer): string | undefined {
    const record = orUndefined(() =>
      undoRecord.parse(JSON.parse(readFileSync(realpathSync(this.file) + UNDO, 'utf8'))),
    );
    return record?.after === digestOf(bytes) ? record.before : undefined;
  }
}

/** The top level and `[web]` hold tables that are changed by themselves. */
function isOwnKey(table: Key, name: string): boolean {
  if (table.length === 0) return name === 'default_host';
  return table.join() !== 'web' || name !== 'kiosk';
}

function ownKeys(tables: Table, key: Key): Table | undefined {
  const table = valueAt(tables, key);
  if (!isTable(table)) return undefined;
  return Object.fromEntries(Object.entries(table).filter(([name]) => isOwnKey(key, name)));
}

function withoutEmptyGroups(tables: Table): Table {
  return GROUPS.filter((group) => isSame(tables[group], {})).reduce(
    (rest, group) => withValue(rest, [group], undefined),
    tables,
  );
}

function digestOf(content: string | Buffer): string {
  return createHash('sha256').update(content).digest('hex');
}

/** The new text is read back, so that what is written is just what was checked. */
function rewritten(file: string, { bytes, text }: Snapshot, wanted: Table, first: Key | undefined): string {
  if (!isUtf8(bytes)) throw new Failure('wrong-state', 'the config file is not in UTF-8', 'save it as UTF-8');
  const edited = first ? moveToFront(editToml(text, wanted), first) : editToml(text, wanted);
  const readBack = orUndefined(() => parseToml(file, edited));
  if (!readBack || !isSame(readBack, wanted))
    throw new Failure(
      'wrong-state',
      'that change cannot be written into the config file as it is laid out',
      'make it by hand',
    );
  const result = bytes.includes('\r\n') ? edited.replaceAll('\n', '\r\n') : edited;
  if (Buffer.byteLength(result) > MAX_CONFIG_BYTES)
    throw new Failure('too-large', 'the config file would be over its limit of 1 MiB');
  return result;
}
