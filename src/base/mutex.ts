import { Wakeup } from './wakeup.js';

/** Gives something to one user at a time, in the order in which they asked. */
export class Mutex {
  private readonly queue: Wakeup[] = [];

  /** Returns the function that releases the lock. Rejects as soon as any of the signals aborts. */
  async acquire(...signals: AbortSignal[]): Promise<() => void> {
    const waiter = new Wakeup();
    const release = (): void => {
      if (this.queue.includes(waiter)) this.queue.splice(this.queue.indexOf(waiter), 1);
      this.queue[0]?.notify();
    };
    this.queue.push(waiter);
    for (;;) {
      const aborted = signals.find((signal) => signal.aborted);
      if (aborted) release();
      aborted?.throwIfAborted();
      if (this.queue[0] === waiter) return release;
      await waiter.wait(Infinity, ...signals);
    }
  }

  /** Runs the work once all earlier work has ended, whether that succeeded or failed. */
  async run<T>(work: () => T | Promise<T>): Promise<T> {
    const release = await this.acquire();
    try {
      return await work();
    } finally {
      release();
    }
  }
}
