import type { Socket } from 'node:net';
import { setImmediate } from 'node:timers/promises';
import { Wakeup } from '../../base/wakeup.js';
import { HostUnavailable } from '../../dispatch/host.js';
import type { Endpoint } from '../../doors/address.js';
import { codeOf } from '../../base/error-reason.js';
import { connect, describeUnit, onceFree, REFUSAL_MS } from './connect.js';

/** A reader that has just turned us away is likely to again, and on a loaded machine it may be slow to. */
const NEXT_REFUSAL_MS = 2000;

function busy(endpoint: Endpoint): HostUnavailable {
  return new HostUnavailable(
    `${describeUnit('reader', endpoint)} is busy`,
    'if that lasts, see that the system is up and its reader is started',
  );
}

/**
 * One deck's connection to a socket reader. Hercules says nothing: it closes the connection at once if it is busy,
 * and later if the guest has read past the last card. So nothing is sent until the first kind of close is ruled out.
 */
export class ReaderConnection {
  private readonly wakeup = new Wakeup();
  private receipt = false;

  private constructor(
    private readonly socket: Socket,
    private readonly endpoint: Endpoint,
  ) {
    const notify = (): void => this.wakeup.notify();
    socket.resume().on('drain', notify).on('finish', notify).on('close', notify);
    socket.on('end', () => {
      this.receipt = socket.writableEnded && socket.writableLength === 0;
      socket.destroy();
    });
  }

  static async open(endpoint: Endpoint, signal: AbortSignal): Promise<ReaderConnection> {
    let refusalMs = REFUSAL_MS;
    const opened = await onceFree(async () => {
      const socket = await connect('reader', endpoint, signal);
      const connection = new ReaderConnection(socket, endpoint);
      await connection.wakeup.wait(refusalMs, signal);
      await setImmediate();
      if (!socket.destroyed && !signal.aborted) return connection;
      socket.destroy();
      refusalMs = NEXT_REFUSAL_MS;
      return undefined;
    }, signal);
    if (opened) return opened;
    throw busy(endpoint);
  }

  /** A hang-up before the first card is still a refusal, however late it came. */
  throwIfRefused(): void {
    if (this.socket.destroyed) throw busy(this.endpoint);
  }

  /** Resolves when the guest has read the whole deck. */
  async send(deck: AsyncIterable<Uint8Array>, signal: AbortSignal): Promise<void> {
    const { socket } = this;
    for await (const bytes of deck) {
      this.check(signal);
      socket.write(bytes);
      while (socket.writableNeedDrain) await this.wait(signal);
    }
    this.check(signal);
    socket.end();
    while (!this.receipt) await this.wait(signal);
  }

  /** An orderly close is the end of the deck, so a half-sent deck ends with a reset, or Hercules would run it. */
  close(): void {
    const { socket } = this;
    if (socket.destroyed || socket.writableEnded || socket.bytesWritten === 0) socket.destroy();
    else socket.resetAndDestroy();
  }

  private async wait(signal: AbortSignal): Promise<void> {
    this.check(signal);
    await this.wakeup.wait(Infinity, signal);
  }

  private check(signal: AbortSignal): void {
    signal.throwIfAborted();
    if (!this.socket.destroyed) return;
    const cause = codeOf(this.socket.errored) ?? 'closed';
    throw new Error(`the reader broke off (${cause}) before it had read the whole deck`);
  }
}
