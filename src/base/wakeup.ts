/** Wakes whoever is waiting for something to change. */
export class Wakeup {
  private readonly waiting = new Set<() => void>();

  notify(): void {
    for (const wake of this.waiting) wake();
  }

  /**
   * Ends at the next `notify`, when the time is up, or when any of the signals aborts. It never rejects: the caller
   * looks at what changed. (On Node 20, AbortSignal.any leaks a little of a long-lived signal at every call.)
   */
  wait(milliseconds: number, ...signals: AbortSignal[]): Promise<void> {
    if (signals.some(({ aborted }) => aborted)) return Promise.resolve();
    return new Promise((resolve) => {
      const wake = (): void => {
        clearTimeout(timer);
        this.waiting.delete(wake);
        for (const signal of signals) signal.removeEventListener('abort', wake);
        resolve();
      };
      const timer = milliseconds === Infinity ? undefined : setTimeout(wake, milliseconds);
      this.waiting.add(wake);
      for (const signal of signals) signal.addEventListener('abort', wake);
    });
  }
}
