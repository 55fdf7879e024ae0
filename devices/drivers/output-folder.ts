import { createHash, randomBytes } from 'node:crypto';
import { constants, createReadStream } from 'node:fs';
import { access, link, lstat, mkdir, open, readdir, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { codeOf } from '../../src/base/error-reason.js';
import type { Label, Panel, Session } from '../device.js';
import { folderFault } from '../fault.js';
import type { FileCommand } from './file-command.js';

const MAX_NAME_LENGTH = 60;
const DRAFT = /^\.chadbox-(\d+)-[\da-f]+\.part$/;
const NO_HARD_LINKS = ['EPERM', 'ENOTSUP', 'ENOSYS', 'EMLINK'];

/** A folder in which each output appears as one whole file, or not at all. */
export class OutputFolder implements Session {
  readonly lost = new AbortController().signal;
  readonly close = (): Promise<void> => Promise.resolve();

  private constructor(
    private readonly folder: string,
    private readonly command: FileCommand,
    private readonly panel: Panel,
  ) {}

  static async open(folder: string, command: FileCommand, panel: Panel): Promise<OutputFolder> {
    try {
      await mkdir(folder, { recursive: true });
      await access(folder, constants.W_OK);
      for (const name of await readdir(folder)) {
        const writer = DRAFT.exec(name)?.[1];
        if (writer !== undefined && !isRunning(Number(writer))) await rm(join(folder, name), { force: true });
      }
    } catch (error) {
      throw folderFault(`write in ${folder}`, error);
    }
    return new OutputFolder(folder, command, panel);
  }

  /** Writes the file, and then gives it to the device's command. */
  async deliver(
    label: Label,
    extension: string,
    bytes: AsyncIterable<Uint8Array>,
    signal: AbortSignal,
  ): Promise<void> {
    let path: string;
    const draft = join(this.folder, `.chadbox-${process.pid}-${randomBytes(6).toString('hex')}.part`);
    try {
      await mkdir(this.folder, { recursive: true });
      const digest = await writeSynced(draft, bytes, signal);
      let copy = 0;
      // The same bytes under the same name were left by a delivery that a crash kept from being recorded.
      do path = join(this.folder, fileNameOf(label, extension, ++copy));
      while (!(await claim(draft, path)) && (await digestOf(path)) !== digest);
      const folder = await open(this.folder);
      await folder.sync().finally(() => folder.close());
    } catch (error) {
      throw error instanceof Error && 'syscall' in error
        ? folderFault(`write in ${this.folder}`, error)
        : error;
    } finally {
      await rm(draft, { force: true }).catch(() => undefined);
    }
    await this.command.runOn(path, this.panel, signal);
  }
}

/** Such as `0012-PAYROLL.pdf`, and then `0012-PAYROLL-2.pdf`. */
export function fileNameOf({ job, name }: Label, extension: string, copy = 1): string {
  const safe = name
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .replace(/[^\w.-]+/g, '_')
    .slice(0, MAX_NAME_LENGTH)
    .replace(/^[._-]+|[._-]+$/g, '');
  const parts = [String(job).padStart(4, '0'), safe, copy > 1 ? String(copy) : ''];
  return `${parts.filter((part) => part !== '').join('-')}.${extension}`;
}

async function writeSynced(
  path: string,
  bytes: AsyncIterable<Uint8Array>,
  signal: AbortSignal,
): Promise<string> {
  const hash = createHash('sha256');
  const file = await open(path, 'wx');
  try {
    for await (const chunk of bytes) {
      signal.throwIfAborted();
      hash.update(chunk);
      await file.writeFile(chunk);
    }
    await file.sync();
  } finally {
    await file.close();
  }
  return hash.digest('hex');
}

/** Gives the draft this name, unless the name is taken. A hard link does that in one step, but FAT has no hard links. */
async function claim(draft: string, path: string): Promise<boolean> {
  try {
    await link(draft, path);
  } catch (error) {
    if (codeOf(error) === 'EEXIST') return false;
    if (!NO_HARD_LINKS.includes(codeOf(error) ?? '')) throw error;
    if (await lstat(path).catch(() => undefined)) return false;
    await rename(draft, path);
  }
  return true;
}

async function digestOf(path: string): Promise<string | undefined> {
  try {
    if (!(await lstat(path)).isFile()) return undefined;
    const hash = createHash('sha256');
    for await (const chunk of createReadStream(path)) hash.update(chunk as Buffer);
    return hash.digest('hex');
  } catch {
    return undefined;
  }
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === 'EPERM';
  }
}
