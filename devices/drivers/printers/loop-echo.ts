import type { Clock } from '../../../src/base/clock.js';

/** An adapter or a busy computer may hold the last of an echo back this long. */
const LATE_MS = 2000;
const MAX_OWED = 4096;

/**
 * On a half-duplex loop, all that is sent comes back, and must not be taken for typing. Not every such line does it.
 * A key that is pressed while the machine prints garbles both, and echo and keys can then no longer be told apart. So
 * nothing counts as a key until the line has been quiet.
 */
export class LoopEcho {
  private owed: number[] = [];
  /** Some of what is owed has come back, so the rest will. */
  private echoing = false;
  private garbled = false;
  private quietAt = 0;

  /** `mask` has the bits of a byte that are neither parity nor padding. */
  constructor(
    private readonly clock: Pick<Clock, 'now'>,
    private readonly mask: number,
  ) {}

  /** Call this before the bytes are written, since their echo can come before the write returns. */
  expect(bytes: Uint8Array): void {
    if (this.isQuiet) this.forget();
    this.owed = [...this.owed, ...bytes.map((byte) => byte & this.mask)].slice(-MAX_OWED);
    this.busyFor(0);
  }

  /** Says how long it will be until the bytes that have been written have left. */
  busyFor(milliseconds: number): void {
    this.quietAt = Math.max(this.quietAt, this.clock.now() + milliseconds + LATE_MS);
  }

  /** The bytes that are not an echo. */
  keysIn(bytes: Buffer, printing: boolean): Buffer {
    return Buffer.from(bytes.filter((byte) => this.isKey(byte & this.mask, printing)));
  }

  private isKey(code: number, printing: boolean): boolean {
    const isOwed = code === this.owed[0];
    if (this.isQuiet && !(this.echoing && isOwed)) this.forget();
    else if (isOwed && !this.garbled) {
      this.owed.shift();
      this.echoing = this.owed.length > 0;
      return false;
    }
    this.owed = [];
    this.garbled ||= printing || this.echoing;
    if (this.garbled) this.busyFor(0);
    return !this.garbled;
  }

  private get isQuiet(): boolean {
    return this.clock.now() > this.quietAt;
  }

  private forget(): void {
    this.owed = [];
    this.echoing = this.garbled = false;
  }
}
