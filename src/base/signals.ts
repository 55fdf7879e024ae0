import { setMaxListeners } from 'node:events';

/**
 * Runs work under a signal that aborts when any of these does. AbortSignal.any leaves a trace on each parent for
 * good, and ours live for months.
 */
export async function untilAny<T>(
  parents: readonly AbortSignal[],
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const controller = new AbortController();
  const follow = (): void => controller.abort(parents.find(({ aborted }) => aborted)?.reason);
  for (const parent of parents) parent.addEventListener('abort', follow);
  if (parents.some(({ aborted }) => aborted)) follow();
  try {
    return await work(controller.signal);
  } finally {
    for (const parent of parents) parent.removeEventListener('abort', follow);
  }
}

/** A controller for something that many tasks listen to at once. */
export function lifetime(): AbortController {
  const controller = new AbortController();
  setMaxListeners(0, controller.signal);
  return controller;
}

/** Reads the signal again. After one test of `signal.aborted`, the compiler believes that it cannot change. */
export function isAborted(signal: AbortSignal): boolean {
  return signal.aborted;
}

/** Stops waiting when the signal aborts, and fails with its reason or the one given. The work itself goes on. */
export function unlessAborted<T>(work: Promise<T>, signal: AbortSignal, reason?: string): Promise<T> {
  let giveUp = (): void => undefined;
  return new Promise<T>((resolve, reject) => {
    giveUp = () => reject(reason === undefined ? (signal.reason as Error) : new Error(reason));
    if (signal.aborted) giveUp();
    signal.addEventListener('abort', giveUp);
    work.then(resolve, reject);
  }).finally(() => signal.removeEventListener('abort', giveUp));
}
