import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import type { FileHandle } from 'node:fs/promises';
import { counted } from '../../base/counted.js';
import { Failure, reasonOf } from '../../base/problem.js';
import { openNamelessFile } from '../../base/nameless-file.js';
import { decodeConfig, MAX_CONFIG_BYTES, parseToml } from '../../config/file.js';
import type { Batches } from '../../media/batches.js';
import type { Result } from '../../operator/api/types.js';
import { replaceConfig } from '../../settings/config-file.js';
import { checkConfigText } from '../../settings/network-rule.js';
import { checkBackup, type CheckedBackup } from '../../spool/backup/restore.js';
import { freeBytes, RESERVE_BYTES } from '../../spool/documents.js';
import type { Spool } from '../../spool/spool.js';
import { Users } from '../../spool/users.js';
import { loadConfig } from '../config.js';
import { resultOf } from './child.js';
import { RESTORE_TOPIC, type PendingRestore } from './ending.js';
import { restoredConfig } from './restored-config.js';

/** A backup that nobody goes on to restore gives its room back after this long. */
const KEPT_MS = 60 * 60_000;

/** A backup that has come over the network and been checked, and waits for the administrator's word. */
export class UploadedBackup {
  readonly id = randomUUID();
  private readonly expiry = setTimeout(() => void this.discard(), KEPT_MS).unref();

  private constructor(
    private readonly file: FileHandle,
    private readonly backup: Pick<CheckedBackup, 'config' | 'manifest'>,
    private readonly spool: Spool,
    private readonly configFile: string,
  ) {}

  static async receive(
    upload: Batches<Uint8Array>,
    spool: Spool,
    configFile: string,
  ): Promise<UploadedBackup> {
    const file = await openNamelessFile(spool.folder);
    try {
      for await (const pieces of upload) {
        expectRoom(spool, RESERVE_BYTES);
        for (const piece of pieces) await file.writeFile(piece);
      }
      const { config, manifest, bytes } = await checkBackup(file.fd);
      expectRoom(spool, bytes);
      return new UploadedBackup(file, { config, manifest }, spool, configFile);
    } catch (error) {
      await file.close();
      throw error;
    }
  }

  get isHere(): boolean {
    return this.file.fd >= 0;
  }

  async discard(): Promise<void> {
    clearTimeout(this.expiry);
    await this.file.close();
  }

  async describe(): Promise<Result<'check-backup'>> {
    const { time, jobs } = this.backup.manifest;
    const facts = { id: this.id, time, jobs };
    try {
      const { refused } = await this.settings();
      return {
        ...facts,
        refused: refused.map(({ key, cause }) => ({ key: [...key], cause })),
        unusable: null,
      };
    } catch (error) {
      return { ...facts, refused: [], unusable: reasonOf(error) };
    }
  }

  /** Refuses now whatever it can, while there is still a page to say so. */
  async plan(withSettings: boolean, admin: string | undefined): Promise<PendingRestore> {
    const { spool, configFile, file } = this;
    const jobs = Object.values(spool.jobs.tally()).reduce((sum, count) => sum + count);
    if (jobs > 0 || spool.documents.holders().length > 0)
      throw new Failure(
        'wrong-state',
        `this appliance has ${jobs > 0 ? counted(jobs, 'job') : 'a deck coming in'}, and a restore never replaces work`,
        'purge every job first',
      );
    const oldConfig = readFileSync(configFile);
    const config = withSettings ? (await this.settings()).text : undefined;
    const users = Users.of(spool);
    const keep =
      admin !== undefined && users.has(admin) ? { name: admin, account: users.accountOf(admin) } : undefined;
    clearTimeout(this.expiry);
    spool.messages.withdraw(RESTORE_TOPIC);
    return async (start) => {
      let failed = 'the backup was not restored';
      let isReplaced = false;
      try {
        await resultOf({ kind: 'restore', fd: file.fd, spoolFolder: spool.folder, keep }).finally(() =>
          this.discard(),
        );
        failed = "the backup's jobs and users were restored, but not its settings";
        if (config !== undefined) await replaceConfig(configFile, config, oldConfig);
        isReplaced = config !== undefined;
        const appliance = await start();
        // The backup may have been made after a restore that failed.
        appliance.spool.messages.withdraw(RESTORE_TOPIC);
        return appliance;
      } catch (error) {
        if (isReplaced) await replaceConfig(configFile, oldConfig);
        const appliance = await start();
        appliance.spool.messages.request(RESTORE_TOPIC, {
          source: 'restore',
          text: `${failed}: ${reasonOf(error)}`,
        });
        return appliance;
      }
    };
  }

  private async settings(): Promise<ReturnType<typeof restoredConfig>> {
    const { backup, configFile } = this;
    if (backup.config.length > MAX_CONFIG_BYTES)
      throw new Failure('bad-backup', 'its config is over the limit of 1 MiB');
    const restored = restoredConfig(decodeConfig(backup.config), configFile);
    // This judges the very text that will be written. It comes first, since loading a config reads the files that it names.
    checkConfigText(restored.text, configFile);
    await loadConfig(configFile, parseToml(configFile, restored.text));
    return restored;
  }
}

function expectRoom({ folder }: Spool, bytes: number): void {
  if (freeBytes(folder) < bytes + RESERVE_BYTES)
    throw new Failure('too-large', 'the disk has no room for that backup', 'use a larger card or disk');
}
