import { Failure, type Cure } from './problem.js';

/** A command was given wrongly, as opposed to failing. The exit status is 2. */
export class UsageError extends Failure<'usage'> {
  constructor(cause: string, ...cures: (string | Cure)[]) {
    super('usage', cause, ...cures);
  }
}
