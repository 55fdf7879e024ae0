import type { Socket } from 'node:net';
import { setImmediate } from 'node:timers/promises';

const STEPS_A_TURN = 64;

/** A connection ended otherwise than by the far side closing it. */
export class CutOff extends Error {
  constructor(readonly why: 'silent' | 'broken' | 'closing') {
    super(why === 'silent' ? 'the connection went silent' : 'the connection broke');
  }
}

/** Both directions of a connection, with a limit on every wait. */
export class TimedConnection {
  private finished = false;
  private steps = 0;

  constructor(
    private readonly socket: Socket,
    private readonly patienceMs: number,
  ) {}

  /** The next bytes, or undefined once the far side has closed. */
  async read(): Promise<Buffer | undefined> {
    const { socket } = this;
    for (;;) {
      // A caller answers our hang-up with its own, which must not pass for the end of its file.
      if (socket.writableEnded && !this.finished) throw new CutOff('closing');
      const chunk = socket.read() as Buffer | null;
      if (chunk) return chunk;
      if (socket.readableEnded) return undefined;
      if (socket.destroyed) throw new CutOff('broken');
      await this.next('readable', 'end');
    }
  }

  /** Waits while the far side is not reading. What is said to one that has gone is dropped. */
  async say(bytes: Uint8Array | string): Promise<void> {
    if (this.socket.writable && !this.socket.write(bytes)) await this.next('drain');
    await this.takeTurns();
  }

  /** One read can hold thousands of tiny requests. Between them, this lets printers and other callers go on. */
  async takeTurns(): Promise<void> {
    if (++this.steps % STEPS_A_TURN === 0) await setImmediate();
  }

  /** Closes our side, and goes on listening. */
  finish(): void {
    this.finished = true;
    this.socket.end();
  }

  private next(...wanted: readonly string[]): Promise<void> {
    const events = [...wanted, 'close'];
    return new Promise((resolve, reject) => {
      const stop = (): void => {
        clearTimeout(timer);
        for (const event of events) this.socket.off(event, wake);
      };
      const wake = (): void => {
        stop();
        resolve();
      };
      const timer = setTimeout(() => {
        stop();
        reject(new CutOff('silent'));
      }, this.patienceMs);
      for (const event of events) this.socket.on(event, wake);
    });
  }
}
