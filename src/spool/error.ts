import { codeOf } from '../media/reason.js';

export type SpoolErrorCode =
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
  return ['full', 'ENOSPC', 'EDQUOT', 'SQLITE_FULL'].includes(codeOf(error) ?? '');
}
