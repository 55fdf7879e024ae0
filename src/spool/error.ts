import { codeOf, reasonOf } from '../media/error-reason.js';

type SpoolErrorCode =
  | 'in-use'
  | 'newer-format'
  | 'unusable'
  | 'damaged'
  | 'too-large'
  | 'full'
  | 'no-such-job'
  | 'no-such-output'
  /** The request does not fit the state that the job or output is in. */
  | 'wrong-state';

export class SpoolError extends Error {
  constructor(
    readonly code: SpoolErrorCode,
    message: string,
  ) {
    super(message);
  }
}

/** Whether the disk had no room. A door answers this with its protocol's own word for it. */
export function isFull(error: unknown): boolean {
  return ['full', 'ENOSPC', 'EDQUOT', 'SQLITE_FULL', 'SQLITE_IOERR_SHMSIZE'].includes(codeOf(error) ?? '');
}

/** Says why a spool cannot be opened, and what to do about it. */
export function unusable(folder: string, error: unknown): SpoolError {
  if (error instanceof SpoolError) return error;
  return new SpoolError('unusable', `cannot use ${folder} as the spool: ${causeAndCure(error)}`);
}

function causeAndCure(error: unknown): string {
  if (isFull(error)) return 'its disk is full; free some room there';
  if (/^SQLITE_(NOTADB|CORRUPT)/.test(codeOf(error) ?? ''))
    return 'spool.db is damaged; restore it from a backup, or move it away to start with no jobs and no users';
  return `${reasonOf(error)}; check its owner and that its disk can be written, or set "spool" to another folder`;
}
