import type { Socket } from 'node:net';
import { setImmediate } from 'node:timers/promises';
import { Wakeup } from '../../base/wakeup.js';
import { HostUnavailable } from '../../dispatch/host.js';
import type { Endpoint } from '../../doors/address.js';
import { CHUNK_BYTES } from '../../media/bytes.js';
import type { Pause } from '../output/cutter.js';
import type { SourceReader, OutputSource } from '../output/source.js';
import { connect, describeUnit, onceFree, REFUSAL_MS, RELEASE_MS } from './connect.js';

/** Hercules does not look for a client's close while the device is busy, so a long listing can put that off. */
const MAX_DRAIN_MS = 60_000;

/** A printer or punch that Hercules has as a `sockdev`. What it has sent, it never sends again. */
export class SocketSource implements OutputSource {
  isConnected = false;
  /** When its last connection ended, by `performance.now()`. */
  closedAt = -Infinity;

  constructor(
    private readonly what: string,
    private readonly endpoint: Endpoint,
  ) {}

  async open(signal: AbortSignal): Promise<SourceReader> {
    const { what, endpoint } = this;
    const reader = await onceFree(async () => {
      const socket = await connect(what, endpoint, signal);
      const opened = new SocketReader(socket, signal);
      if (await opened.isRefused()) return undefined;
      this.watch(socket);
      return opened;
    }, signal);
    if (reader) return reader;
    const cause = `${describeUnit(what, endpoint)} hangs up at once`;
    throw new HostUnavailable(cause, 'stop any other program that is connected to it');
  }

  private watch(socket: Socket): void {
    const closed = (): void => {
      this.isConnected = false;
      this.closedAt = performance.now();
    };
    this.isConnected = true;
    if (socket.destroyed) closed();
    else socket.once('close', closed);
  }
}

/** Keeps its own queue, because a stream that is reset drops what it had buffered. */
class SocketReader implements SourceReader {
  private readonly wakeup = new Wakeup();
  private readonly chunks: Buffer[] = [];
  private queued = 0;
  /** The deadline of an orderly stop. It is undefined if there is no stop, or if the stop may have lost output. */
  private drainBy: number | undefined;

  constructor(
    private readonly socket: Socket,
    private readonly signal: AbortSignal,
  ) {
    socket.on('data', (chunk: Buffer) => {
      this.chunks.push(chunk);
      if ((this.queued += chunk.length) >= CHUNK_BYTES) socket.pause();
      this.wakeup.notify();
    });
    socket.on('end', () => socket.destroy()).on('close', () => this.wakeup.notify());
  }

  async isRefused(): Promise<boolean> {
    await this.wait(REFUSAL_MS, this.signal);
    return this.queued === 0 && this.socket.destroyed;
  }

  async next(patienceMs: number, impatient: AbortSignal): Promise<Buffer | Pause> {
    await this.wait(patienceMs, this.signal, impatient);
    if (this.signal.aborted) await this.drain();
    if (this.queued === 0 && !this.socket.destroyed) return 'silence';
    if (this.queued === 0) return this.drainBy === undefined || this.socket.errored ? 'broken' : 'stopped';
    this.queued = 0;
    this.socket.resume();
    return Buffer.concat(this.chunks.splice(0));
  }

  close(): void {
    this.socket.destroy();
  }

  /**
   * Hercules goes on writing until it notices that we have gone, and takes those lines for printed. So we close only
   * our own side, and read until it closes its.
   */
  private async drain(): Promise<void> {
    if (this.socket.writable) {
      this.socket.end();
      this.drainBy = performance.now() + MAX_DRAIN_MS;
    }
    await this.wait(RELEASE_MS);
    if (performance.now() > (this.drainBy ?? Infinity)) this.drainBy = undefined;
    if (this.queued === 0 || this.drainBy === undefined) this.close();
  }

  private async wait(milliseconds: number, ...signals: AbortSignal[]): Promise<void> {
    if (this.queued > 0 || this.socket.destroyed) return;
    await this.wakeup.wait(milliseconds, ...signals);
    // After a stall, timers fire before sockets are read, and what came meanwhile would pass for silence.
    await setImmediate();
  }
}
