import { tryToRecord, type DispatchContext } from '../dispatch/context.js';

const MINUTE_MS = 60_000;

/** Calling again gives a guesser new tries, so a door counts wrong passwords by address. */
export class FailedLogOns {
  private readonly failures = new Map<string, number>();
  private countedFrom = -Infinity;

  constructor(
    private readonly context: DispatchContext,
    private readonly door: string,
    private readonly maxPerMinute: number,
  ) {}

  /** How long the address must wait to try again. Ask after the check too: guesses queued together must not all be answered. */
  secondsBarred(address: string): number {
    const now = this.context.clock.now();
    if (now - this.countedFrom >= MINUTE_MS) this.failures.clear();
    if (this.failures.size === 0) this.countedFrom = now;
    return (this.failures.get(address) ?? 0) < this.maxPerMinute
      ? 0
      : (this.countedFrom + MINUTE_MS - now) / 1000;
  }

  add(address: string): void {
    const earlier = this.failures.get(address) ?? 0;
    this.failures.set(address, earlier + 1);
    // The name is left out: people type their password for it.
    const message = { source: this.door, text: `a log-on from ${address} failed` };
    if (earlier === 0) tryToRecord(this.context, () => this.context.spool.messages.post(message));
  }
}
