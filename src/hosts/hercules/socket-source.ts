import type { Socket } from 'node:net';
import { setImmediate } from 'node:timers/promises';
import { Wakeup } from '../../../devices/wakeup.js';
import { describeEndpoint, type Endpoint } from '../../doors/address.js';
import { CHUNK_BYTES } from '../../media/bytes.js';
import { reasonOf } from '../../media/error-reason.js';
import type { Pause } from '../output/cutter.js';
import type { SourceReader, OutputSource } from '../output/source.js';
import { connect, REFUSAL_MS } from './connect.js';

/** A printer or punch that Hercules has as a `sockdev`. What it has sent, it never sends again. */
export function socketSource(what: string, endpoint: Endpoint): OutputSource {
  const place = `the ${what} at ${describeEndpoint(endpoint)}`;
  return {
    async open(signal) {
      const socket = await connect(endpoint, signal).catch((error: unknown) => {
        throw new Error(
          `cannot reach ${place} (${reasonOf(error)}); start Hercules, with the ${what} as a sockdev on that port`,
        );
      });
      const flow = new SocketReader(socket, signal);
      if (await flow.isRefused())
        throw new Error(`${place} hangs up at once; stop any other program that is connected to it`);
      return flow;
    },
    passed: () => undefined,
    filed: () => undefined,
    repeats: () => Promise.resolve(false),
  };
}

/** Keeps its own queue, because a stream that is reset drops what it had buffered. */
class SocketReader implements SourceReader {
  private readonly wakeup = new Wakeup();
  private readonly chunks: Buffer[] = [];
  private queued = 0;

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
    await this.wait(REFUSAL_MS);
    return this.queued === 0 && this.socket.destroyed;
  }

  async next(patienceMs: number): Promise<Buffer | Pause> {
    await this.wait(patienceMs);
    if (this.signal.aborted) this.close();
    if (this.queued === 0) return this.socket.destroyed ? 'broken' : 'silence';
    this.queued = 0;
    this.socket.resume();
    return Buffer.concat(this.chunks.splice(0));
  }

  close(): void {
    this.socket.destroy();
  }

  private async wait(milliseconds: number): Promise<void> {
    if (this.queued > 0 || this.socket.destroyed) return;
    await this.wakeup.wait(milliseconds, this.signal);
    // After a stall, timers fire before sockets are read, and what came meanwhile would pass for silence.
    await setImmediate();
  }
}
