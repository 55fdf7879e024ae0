import type { Socket } from 'node:net';
import { setImmediate } from 'node:timers/promises';
import { problem } from '../base/problem.js';
import { Wakeup } from '../base/wakeup.js';
import { PublicFailure } from './public-failure.js';

const MEGABYTE = 1024 * 1024;
/** Once callers have this much in memory, an address may add to it only while it has under `MODEST_BYTES`. */
const CROWDED_BYTES = 3 * MEGABYTE;
const MODEST_BYTES = MEGABYTE / 4;
const FULL_BYTES = 4 * MEGABYTE;
/** A session holds a few copies of what it reads, until that is on disk. */
const READ_BYTES = 16_384;
const STEPS_PER_TURN = 64;
const SOCKET_EVENTS = ['readable', 'end', 'drain', 'close'];

export const TOO_BUSY = problem('busy', 'too much is arriving at once', 'send it again later');

const CUT_OFFS = {
  silent: problem('silent', 'the connection went silent'),
  broken: problem('broken', 'the connection broke'),
  closing: problem('closing', 'the appliance is stopping', 'send it again later'),
  busy: TOO_BUSY,
};

/** What callers have in memory, at every door of this process. */
const inMemory = { total: 0, byAddress: new Map<string, number>() };

/** A connection ended in some other way than by the far side closing it. */
export class CutOff extends PublicFailure<keyof typeof CUT_OFFS> {
  constructor(code: keyof typeof CUT_OFFS) {
    super(code, CUT_OFFS[code].cause, ...CUT_OFFS[code].cures);
  }

  /** Whether the appliance stopped listening, so that the caller has to be told why. */
  get dismissed(): boolean {
    return this.code === 'closing' || this.code === 'busy';
  }
}

interface ConnectionOptions {
  /** How long one read or write may wait for the far side. The default is no limit. */
  readonly idleMs?: number;
  /** The most that one read returns. */
  readonly readBytes?: number | undefined;
  /** Called when the connection has been dismissed because its bytes do not fit in memory. */
  readonly onOverflow?: () => void;
}

/**
 * Reads and writes a socket, within the doors' limit on memory. Node takes in 64 KiB from every socket whether or not its
 * session is ready, so a limit on connections is not enough: a caller whose bytes do not fit is dismissed.
 */
export class Connection {
  private readonly address: string;
  private readonly activity = new Wakeup();
  private dismissal: CutOff | undefined;
  private released = false;
  private lastReadBytes = 0;
  private keptBytes = 0;
  private countedBytes = 0;
  private steps = 0;

  constructor(
    private readonly socket: Socket,
    private readonly options: ConnectionOptions = {},
  ) {
    this.address = socket.remoteAddress ?? '';
    for (const event of SOCKET_EVENTS) socket.on(event, this.onActivity);
  }

  /** Returns the next bytes, or undefined once the far side has closed. They count as in memory until the next read. */
  async read(): Promise<Buffer | undefined> {
    const { socket } = this;
    const { readBytes = READ_BYTES } = this.options;
    const deadline = this.deadline();
    for (;;) {
      if (this.dismissal) throw this.dismissal;
      const chunk = socket.read(socket.readableLength > readBytes ? readBytes : undefined) as Buffer | null;
      this.lastReadBytes = chunk?.length ?? 0;
      this.recount();
      if (chunk) return chunk;
      if (socket.readableEnded) return undefined;
      if (socket.destroyed) throw new CutOff('broken');
      await this.waitForActivity(deadline);
    }
  }

  /** Waits while the far side is not reading. If it has gone, the bytes are dropped. */
  async write(bytes: Uint8Array | string): Promise<void> {
    if (this.socket.writable) this.socket.write(bytes);
    await this.drain();
    await this.takeTurns();
  }

  /** Waits until the far side has taken most of what was written. */
  async drain(): Promise<void> {
    const deadline = this.deadline();
    while (this.socket.writableNeedDrain && !this.released) await this.waitForActivity(deadline);
  }

  /** One read can hold thousands of tiny requests. Between them, this lets printers and other callers go on. */
  async takeTurns(): Promise<void> {
    if (++this.steps % STEPS_PER_TURN === 0) await setImmediate();
  }

  /** Says how much the session has in memory for work that is not whole yet. */
  keep(bytes: number): void {
    this.keptBytes = bytes;
    this.checkMemory();
  }

  /** Makes the next read fail. The session can still answer what it has in hand, and say why it ends. */
  dismiss(why: 'closing' | 'busy'): void {
    this.dismissal ??= new CutOff(why);
    this.release();
    dropInput(this.socket);
  }

  /** Call this when there will be no more reading. */
  release(): void {
    this.released = true;
    for (const event of SOCKET_EVENTS) this.socket.off(event, this.onActivity);
    this.recount();
    this.activity.notify();
  }

  private readonly onActivity = (): void => {
    this.checkMemory();
    this.activity.notify();
  };

  private deadline(): number {
    return performance.now() + (this.options.idleMs ?? Infinity);
  }

  private async waitForActivity(deadline: number): Promise<void> {
    const left = deadline - performance.now();
    if (left <= 0) throw new CutOff('silent');
    await this.activity.wait(left);
  }

  private checkMemory(): void {
    const before = this.countedBytes;
    const limit = this.recount() > MODEST_BYTES ? CROWDED_BYTES : FULL_BYTES;
    if (this.countedBytes <= before || inMemory.total <= limit) return;
    this.dismiss('busy');
    this.options.onOverflow?.();
  }

  /** Returns the count for the whole address. */
  private recount(): number {
    const bytes = this.released ? 0 : this.keptBytes + this.lastReadBytes + this.socket.readableLength;
    const ofAddress = (inMemory.byAddress.get(this.address) ?? 0) + bytes - this.countedBytes;
    inMemory.total += bytes - this.countedBytes;
    this.countedBytes = bytes;
    if (ofAddress > 0) inMemory.byAddress.set(this.address, ofAddress);
    else inMemory.byAddress.delete(this.address);
    return ofAddress;
  }
}

const ignore = (): void => undefined;

/** Drops whatever else a caller sends. */
export function dropInput(socket: Socket): Socket {
  return socket.off('data', ignore).on('data', ignore).resume();
}
