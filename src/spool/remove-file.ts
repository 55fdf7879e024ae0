import { close, openSync, statSync, unlinkSync } from 'node:fs';
import { codeOf } from '../base/problem.js';
import { orUndefined } from '../base/system-error.js';

const MAX_QUICK_BYTES = 4 * 1024 * 1024;

/** The name is gone when this returns. The kernel frees a large file's blocks when it is closed, on another thread. */
export function removeFile(path: string): void {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats) return;
  const fd = stats.size > MAX_QUICK_BYTES ? orUndefined(() => openSync(path, 'r')) : undefined;
  try {
    removeName(path);
  } finally {
    if (fd !== undefined) close(fd, () => undefined);
  }
}

/** A name that is not there is no error. It takes a third of the time of `rmSync`. */
export function removeName(path: string): void {
  try {
    unlinkSync(path);
  } catch (error) {
    if (codeOf(error) !== 'ENOENT') throw error;
  }
}

export function removeDatabase(file: string): void {
  for (const ending of ['-wal', '-shm', '']) removeFile(file + ending);
}
