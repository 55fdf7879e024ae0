import { accessSync } from 'node:fs';
import { getSystemErrorMap } from 'node:util';
import { reasonOf } from './problem.js';

/** Such as `EACCES: permission denied`, without the call and the path that Node adds. */
export function systemReasonOf(error: unknown): string {
  const errno = error instanceof Error && 'errno' in error ? Number(error.errno) : NaN;
  return getSystemErrorMap().get(errno)?.join(': ') ?? reasonOf(error);
}

/** The result of a call, or undefined if it throws. It is for callers to whom the reason makes no difference. */
export function orUndefined<T>(call: () => T): T | undefined {
  try {
    return call();
  } catch {
    return undefined;
  }
}

/** `mode` is made of the `R_OK` and `W_OK` of `fs.constants`. */
export function canAccess(path: string | Buffer, mode: number): boolean {
  try {
    accessSync(path, mode);
    return true;
  } catch {
    return false;
  }
}
