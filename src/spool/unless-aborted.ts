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
