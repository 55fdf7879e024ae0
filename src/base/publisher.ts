/** Tells listeners of things as they happen. */
export class Publisher<T> {
  private readonly listeners = new Set<(item: T) => void>();

  /** With `failed`, a listener that throws is reported there, and costs neither the publisher nor the other listeners. */
  constructor(private readonly failed?: (error: unknown) => void) {}

  /** Returns the way to stop listening. */
  listen(listener: (item: T) => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  publish(item: T): void {
    for (const listener of [...this.listeners]) {
      try {
        listener(item);
      } catch (error) {
        if (!this.failed) throw error;
        this.failed(error);
      }
    }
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
