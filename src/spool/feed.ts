/** Tells listeners of things as they happen. */
export class Feed<T> {
  private readonly listeners = new Set<(item: T) => void>();

  /** Returns the way to stop listening. */
  listen(listener: (item: T) => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  publish(item: T): void {
    for (const listener of [...this.listeners]) listener(item);
  }

  /** Resolves at the next item that is wanted, or as soon as the signal aborts. */
  next(signal: AbortSignal, wanted: (item: T) => boolean = () => true): Promise<void> {
    if (signal.aborted) return Promise.resolve();
    return new Promise((resolve) => {
      const wake = (): void => {
        stop();
        signal.removeEventListener('abort', wake);
        resolve();
      };
      const stop = this.listen((item) => {
        if (wanted(item)) wake();
      });
      signal.addEventListener('abort', wake);
    });
  }
}
