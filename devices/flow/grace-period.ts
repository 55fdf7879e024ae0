/** Runs work under a signal that aborts only some time after the given one, so that a card can be finished. */
export async function withGrace<T>(
  signal: AbortSignal,
  milliseconds: number,
  work: (graced: AbortSignal) => Promise<T>,
): Promise<T> {
  const graced = new AbortController();
  let timer: NodeJS.Timeout | undefined;
  const start = (): void => {
    timer = setTimeout(() => graced.abort(signal.reason), milliseconds);
  };
  if (signal.aborted) start();
  else signal.addEventListener('abort', start);
  try {
    return await work(graced.signal);
  } finally {
    clearTimeout(timer);
    signal.removeEventListener('abort', start);
  }
}
