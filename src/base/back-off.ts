import type { Clock } from './clock.js';

/** Pauses that double, from the first to the longest, between tries at something that keeps failing. */
export class BackOff {
  private failures = 0;

  constructor(
    private readonly clock: Clock,
    private readonly firstMs = 100,
    private readonly longestMs = 2000,
  ) {}

  /** Ends early, and quietly, if the signal aborts. */
  async wait(signal: AbortSignal): Promise<void> {
    const pause = Math.min(this.longestMs, this.firstMs * 2 ** this.failures++);
    await this.clock.sleep(pause, signal).catch(() => undefined);
  }

  reset(): void {
    this.failures = 0;
  }
}
