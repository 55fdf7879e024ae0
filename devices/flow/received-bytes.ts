import { systemClock } from '../../src/base/clock.js';
import { Wakeup } from '../../src/base/wakeup.js';

/** More than any reply. A machine that babbles must not fill the memory. */
const LIMIT = 65_536;

/** The bytes that a machine has sent and its driver has not yet looked at. */
export class ReceivedBytes {
  private readonly wakeup = new Wakeup();
  private bytes = Buffer.alloc(0);

  readonly receive = (bytes: Buffer): void => {
    this.bytes = Buffer.concat([this.bytes, bytes]).subarray(-LIMIT);
    this.wakeup.notify();
  };

  get length(): number {
    return this.bytes.length;
  }

  take(count = this.length): Buffer {
    const taken = this.bytes.subarray(0, count);
    this.bytes = this.bytes.subarray(count);
    return taken;
  }

  /** Whether `count` bytes are here before the time is up or a signal aborts. */
  async has(count: number, milliseconds: number, ...signals: AbortSignal[]): Promise<boolean> {
    const end = systemClock.now() + milliseconds;
    while (this.length < count && !signals.some(({ aborted }) => aborted)) {
      const left = end - systemClock.now();
      // When this process has been held up, its timers run before it reads what came meanwhile.
      await this.wakeup.wait(Math.max(left, 1), ...signals);
      if (left <= 0) break;
    }
    return this.length >= count;
  }
}
