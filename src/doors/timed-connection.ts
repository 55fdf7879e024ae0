import { dropInput, MeteredReader, TOO_BUSY } from './metered-reader.js';
import type { Socket } from 'node:net';
import { setImmediate } from 'node:timers/promises';

const STEPS_A_TURN = 64;
/** A session holds a few copies of what it reads, until that is on disk. */
const READ_BYTES = 16_384;

const CUT_OFFS = {
  silent: 'the connection went silent',
  broken: 'the connection broke',
  closing: 'the appliance is stopping; send it again later',
  busy: TOO_BUSY,
};

/** A connection ended otherwise than by the far side closing it. */
export class CutOff extends Error {
  constructor(readonly why: keyof typeof CUT_OFFS) {
    super(CUT_OFFS[why]);
  }

  /** It is we who have stopped listening, and the caller has to be told. */
  get dismissed(): boolean {
    return this.why === 'closing' || this.why === 'busy';
  }
}

/** Both directions of a connection, with a limit on every wait. */
export class TimedConnection {
  private readonly reader: MeteredReader;
  private dismissal: CutOff | undefined;
  private wake = (): void => undefined;
  private steps = 0;

  constructor(
    private readonly socket: Socket,
    private readonly patienceMs: number,
  ) {
    this.reader = new MeteredReader(socket, () => this.dismiss('busy'));
  }

  /** The next bytes, or undefined once the far side has closed. */
  async read(): Promise<Buffer | undefined> {
    const { socket } = this;
    for (;;) {
      if (this.dismissal) throw this.dismissal;
      const chunk = this.reader.read(READ_BYTES);
      if (chunk) return chunk;
      if (socket.readableEnded) return undefined;
      if (socket.destroyed) throw new CutOff('broken');
      await this.next('readable', 'end');
    }
  }

  /** Waits while the far side is not reading. What is said to one that has gone is dropped. */
  async say(bytes: Uint8Array | string): Promise<void> {
    if (this.socket.writable && !this.socket.write(bytes) && !this.dismissal) await this.next('drain');
    await this.takeTurns();
  }

  /** One read can hold thousands of tiny requests. Between them, this lets printers and other callers go on. */
  async takeTurns(): Promise<void> {
    if (++this.steps % STEPS_A_TURN === 0) await setImmediate();
  }

  /** Closes our side, and goes on listening. */
  finish(): void {
    this.socket.end();
  }

  /** Says how much the session has in memory for work that is not whole yet. */
  keep(bytes: number): void {
    this.reader.keep(bytes);
  }

  /** Makes the next read fail. The session can still answer what it has in hand, and say why it ends. */
  dismiss(why: 'closing' | 'busy'): void {
    this.dismissal ??= new CutOff(why);
    this.wake();
    this.release();
    dropInput(this.socket);
  }

  /** Call when there will be no more reading. */
  release(): void {
    this.reader.release();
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
      this.wake = wake;
      for (const event of events) this.socket.on(event, wake);
    });
  }
}
