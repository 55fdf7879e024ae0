import {
  closeSync,
  fsyncSync,
  openSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { isatty } from 'node:tty';
import type { ByteSource } from '../media/bytes.js';
import { codeOf, reasonOf } from '../base/problem.js';
import { syncFolder } from '../base/sync-folder.js';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

const FILE_PROBLEMS: Readonly<Record<string, string>> = {
  ENOENT: 'its folder does not exist',
  EISDIR: 'it is a folder; name a file',
  EACCES: 'no permission to write it',
  ENOSPC: 'the disk is full',
};

function named(file: string, error: unknown): Error {
  return new Error(`${file}: ${FILE_PROBLEMS[codeOf(error) ?? ''] ?? reasonOf(error)}`, { cause: error });
}

function onOutput<T>(file: string, act: () => T): T {
  try {
    return act();
  } catch (error) {
    throw named(file, error);
  }
}

async function toStandardOutput(chunks: ByteSource): Promise<void> {
  for await (const chunk of chunks) {
    const error = await new Promise((resolve) => process.stdout.write(chunk, resolve));
    if (codeOf(error) === 'EPIPE') return;
    if (error) throw named('standard output', error);
  }
}

export const STANDARD_OUTPUT = { isTerminal: isatty(1), write: toStandardOutput };

async function fill(file: string, open: () => number, chunks: ByteSource, sync = false): Promise<void> {
  const fd = onOutput(file, open);
  try {
    for await (const chunk of chunks) onOutput(file, () => writeFileSync(fd, chunk));
    if (sync) onOutput(file, () => fsyncSync(fd));
  } finally {
    onOutput(file, () => closeSync(fd));
  }
}

/**
 * Writes a file, or standard output for `-`. A file appears whole or not at all, and an old one stays until then.
 * `sync` makes that hold through a power cut too, as it must when the spool is about to drop its copy.
 */
export async function writeOutput(file: string, chunks: ByteSource, { sync = false } = {}): Promise<void> {
  if (file === '-') return toStandardOutput(chunks);
  const old = onOutput(file, () => statSync(file, { throwIfNoEntry: false }));
  // A device or a pipe must be written to, never replaced.
  if (old && !old.isFile()) return fill(file, () => openSync(file, 'w'), chunks);

  const target = old ? realpathSync(file) : file;
  const draft = join(dirname(target), `.chadbox-${process.pid}-${Date.now()}.part`);
  const interrupted = (signal: NodeJS.Signals): void => {
    rmSync(draft, { force: true });
    process.kill(process.pid, signal);
  };
  for (const signal of SIGNALS) process.once(signal, interrupted);
  try {
    await fill(file, () => openSync(draft, 'wx', old?.mode), chunks, sync);
    onOutput(file, () => renameSync(draft, target));
    if (sync) await syncFolder(dirname(target));
  } catch (error) {
    rmSync(draft, { force: true });
    throw error;
  } finally {
    for (const signal of SIGNALS) process.off(signal, interrupted);
  }
}
