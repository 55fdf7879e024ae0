import { Wakeup } from './wakeup.js';

/** Gives something to one user at a time, in the order in which they asked. */
export class Mutex {
  private readonly queue: object[] = [];
  private readonly wakeup = new Wakeup();

  /** Returns the way to give it up. Rejects as soon as any of the signals aborts. */
  async acquire(...signals: AbortSignal[]): Promise<() => void> {
    const place = {};
    const release = (): void => {
      if (this.queue.includes(place)) this.queue.splice(this.queue.indexOf(place), 1);
      this.wakeup.notify();
    };
    this.queue.push(place);
    for (;;) {
      const aborted = signals.find((signal) => signal.aborted);
      if (aborted) release();
      aborted?.throwIfAborted();
      if (this.queue[0] === place) return release;
      await this.wakeup.wait(Infinity, ...signals);
    }
  }
}
