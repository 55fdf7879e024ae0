import { codeOf, cure, Failure, reasonOf, shellCommand } from '../base/problem.js';

type SpoolErrorCode =
  | 'in-use'
  | 'newer-format'
  | 'unusable'
  | 'damaged'
  | 'too-large'
  | 'full'
  /** Another process holds the database's write lock. */
  | 'locked'
  | 'write-failed'
  | 'no-such-job'
  | 'no-such-output'
  /** The request does not fit the state that the job or output is in. */
  | 'wrong-state';

export class SpoolError extends Failure<SpoolErrorCode> {}

/** Whether the disk had no room. A door answers this with its protocol's own word for it. */
export function isFull(error: unknown): boolean {
  return ['full', 'ENOSPC', 'EDQUOT', 'SQLITE_FULL', 'SQLITE_IOERR_SHMSIZE'].includes(codeOf(error) ?? '');
}

/** Explains a failed write, for which SQLite says only "disk I/O error". Any other error is returned as it is. */
export function withCure(error: unknown): unknown {
  if (isFull(error) || !codeOf(error)?.startsWith('SQLITE_IOERR')) return error;
  return new SpoolError(
    'write-failed',
    "the spool's disk failed a write",
    'if that goes on, take a backup and replace the disk',
  );
}

/** Says why a spool cannot be opened, and what to do about it. */
export function unusable(folder: string, error: unknown): SpoolError {
  if (error instanceof SpoolError) return error;
  if (/^SQLITE_(NOTADB|CORRUPT)/.test(codeOf(error) ?? '')) return damagedDatabase(folder);
  const cause = `cannot use ${folder} as the spool: ${isFull(error) ? 'its disk is full' : reasonOf(error)}`;
  if (isFull(error)) return new SpoolError('unusable', cause, 'free some room there');
  const access =
    codeOf(error) === 'EACCES'
      ? 'run as its owner or with sudo'
      : 'check its owner and that its disk can be written';
  return new SpoolError('unusable', cause, access, 'set "spool" to another folder');
}

export function damagedDatabase(folder: string): SpoolError {
  return new SpoolError(
    'damaged',
    `cannot use ${folder} as the spool: spool.db is damaged`,
    cure`move it, with spool.db-wal if there is one, to another folder, then give ${shellCommand('restore FILE')}`,
    cure`${shellCommand('serve')} to start with no jobs and no users; the documents of the jobs that are gone will be in lost/`,
  );
}
