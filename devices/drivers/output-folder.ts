import { createHash, randomBytes } from 'node:crypto';
import { constants, createReadStream } from 'node:fs';
import { access, link, lstat, mkdir, readdir, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { codeOf } from '../../src/base/problem.js';
import { syncFolder } from '../../src/base/sync-folder.js';
import type { Label, Panel, Session } from '../device.js';
import { folderFault } from '../fault.js';
import type { FileCommand } from './file-command.js';

const MAX_NAME_LENGTH = 60;
const DRAFT = /^\.chadbox-(\d+)-[\da-f]+\.part$/;
const NO_HARD_LINKS = ['EPERM', 'ENOTSUP', 'ENOSYS', 'EMLINK'];

/** A folder in which each output appears as one whole file, or not at all. */
interface OutputFolder extends Session {
  /** Writes the file, and then gives it to the device's command. */
  deliver(
    label: Label,
    extension: string,
    bytes: AsyncIterable<Uint8Array>,
    signal: AbortSignal,
  ): Promise<void>;
}

export async function openFolder(folder: string, command: FileCommand, panel: Panel): Promise<OutputFolder> {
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
  return {
    lost: new AbortController().signal,
    close: () => Promise.resolve(),
    async deliver(label, extension, bytes, signal) {
      let path: string;
      const draft = join(folder, `.chadbox-${process.pid}-${randomBytes(6).toString('hex')}.part`);
      try {
        await mkdir(folder, { recursive: true });
        await writeFile(draft, bytes, { flag: 'wx', flush: true, signal });
        let copy = 0;
        // The same bytes under the same name were left by a delivery that a crash kept from being recorded.
        do path = join(folder, fileNameOf(label, extension, ++copy));
        while (!(await claim(draft, path)) && !(await isCopyOf(draft, path)));
        await syncFolder(folder);
      } catch (error) {
        throw error instanceof Error && 'syscall' in error ? folderFault(`write in ${folder}`, error) : error;
      } finally {
        await rm(draft, { force: true }).catch(() => undefined);
      }
      await command.runOn(path, panel, signal);
    },
  };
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

async function isCopyOf(draft: string, path: string): Promise<boolean> {
  try {
    const [ours, theirs] = [await lstat(draft), await lstat(path)];
    return theirs.isFile() && theirs.size === ours.size && (await digestOf(path)) === (await digestOf(draft));
  } catch {
    return false;
  }
}

async function digestOf(path: string): Promise<string> {
  const hash = createHash('sha256');
  for await (const chunk of createReadStream(path)) hash.update(chunk as Buffer);
  return hash.digest('hex');
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === 'EPERM';
  }
}
