export type SpoolErrorCode =
  | 'in-use'
  | 'newer-format'
  | 'unusable'
  | 'damaged'
  | 'too-large'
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
