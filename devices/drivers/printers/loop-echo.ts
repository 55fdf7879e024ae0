import { systemClock } from '../../../src/base/clock.js';

/** An adapter or a busy computer may hold the last of an echo back this long. */
const LATE_MS = 2000;
const MAX_OWED = 4096;

/** On a half-duplex loop, all that is sent comes back, and must not be taken for typing. Not every such line does it. */
export class LoopEcho {
  private owed: number[] = [];
  private expiresAt = 0;

  /** `sendingMs` is how long it will be until these bytes have left. */
  expect(bytes: Uint8Array, sendingMs: number): void {
    if (systemClock.now() > this.expiresAt) this.owed = [];
    this.owed = [...this.owed, ...bytes].slice(-MAX_OWED);
    this.expiresAt = systemClock.now() + sendingMs + LATE_MS;
  }

  /** The bytes that are not an echo. A key pressed while the machine prints garbles both, so none counts then. */
  keysIn(bytes: Buffer, printing: boolean): Buffer {
    if (systemClock.now() > this.expiresAt) this.owed = [];
    const keys = Array.from(bytes).filter((byte) => {
      const isKey = !printing && byte !== this.owed[0];
      this.owed = isKey ? [] : this.owed.slice(1);
      return isKey;
    });
    return Buffer.from(keys);
  }
}
