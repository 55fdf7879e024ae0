import { systemClock } from '../../src/base/clock.js';
import type { Halt, HaltNote } from '../device.js';
import { DeviceFault } from '../fault.js';

const XON = 0x11;
const XOFF = 0x13;
/** A stop shorter than this is over before a new connection could be made. */
const WORTH_NOTING_MS = 1000;

/**
 * Whether a machine has sent XOFF. It may not send it twice, and cannot be asked, so a stop is recorded for the next
 * connection. That connection may have missed the XON. After a brief stop it waits for `stallMs`, and after a long one
 * it waits for an XON or for the operator.
 */
export class Xoff {
  /** When this connection heard the last stop begin. */
  heardAt = -Infinity;
  private state: 'flowing' | 'heard' | 'inherited';
  private noted: Halt | undefined;
  private timers: NodeJS.Timeout[] = [];
  private readonly openedAt = systemClock.now();

  constructor(
    private readonly note: HaltNote | undefined,
    private readonly stallMs: number,
  ) {
    this.noted = note?.get();
    this.state = this.noted ? 'inherited' : 'flowing';
  }

  /** Any other byte, such as a status report or noise, changes nothing. */
  hear(byte: number): void {
    if (byte === XON) this.forget();
    if (byte !== XOFF || this.state === 'heard') return;
    this.state = 'heard';
    this.heardAt = systemClock.now();
    if (!this.note || this.noted === 'long') return;
    this.timers = [
      setTimeout(() => this.record('brief'), WORTH_NOTING_MS),
      setTimeout(() => this.record('long'), this.stallMs),
    ];
  }

  get heard(): boolean {
    return this.state === 'heard';
  }

  /** Throws if the operator has overruled a stop in mid-output, since the machine may have lost what it held. */
  stopped(): boolean {
    const { heard } = this;
    const overruled = this.noted !== undefined && this.note?.get() === undefined;
    const satOut = !heard && this.noted === 'brief' && systemClock.now() - this.openedAt > this.stallMs;
    if (overruled || satOut) this.forget();
    if (overruled && heard)
      throw new DeviceFault('off-line', 'it was started with no XON', 'connecting again');
    return this.state !== 'flowing';
  }

  forget(): void {
    this.close();
    this.state = 'flowing';
    if (this.noted) this.record(undefined);
  }

  close(): void {
    for (const timer of this.timers.splice(0)) clearTimeout(timer);
  }

  private record(halt: Halt | undefined): void {
    this.noted = halt;
    this.note?.set(halt);
  }
}
