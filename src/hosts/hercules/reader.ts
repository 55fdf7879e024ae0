import type { Socket } from 'node:net';
import { setImmediate, setTimeout } from 'node:timers/promises';
import { Wakeup } from '../../base/wakeup.js';
import { HostUnavailable } from '../../dispatch/host.js';
import type { Endpoint } from '../../doors/address.js';
import { codeOf } from '../../base/problem.js';
import { connect, describeUnit, onceFree, REFUSAL_MS } from './connect.js';
import { isListening } from './listening.js';
import type { SocketSource } from './socket-source.js';

/** A reader that has just turned us away is likely to again, and on a loaded machine it may be slow to. */
const NEXT_REFUSAL_MS = 2000;

/** When Hercules ends, all its sockets close within this time of each other. */
const EXIT_MS = 250;

/** A spooler that has missed the reader's interrupt waits for ever, with the deck in the reader. */
export const WAKE_READER = 'give "i" and the reader\'s number at the Hercules prompt, as in "i 00c"';

function busy(endpoint: Endpoint): HostUnavailable {
  return new HostUnavailable(
    `${describeUnit('reader', endpoint)} is busy`,
    'if that lasts, see that the system is up and its reader is started',
    WAKE_READER,
  );
}

/**
 * One deck's connection to a socket reader. Hercules says nothing: it closes the connection at once if it is busy,
 * and later if the guest has read past the last card. So nothing is sent until the first kind of close is ruled out.
 */
export class ReaderConnection {
  private readonly wakeup = new Wakeup();
  private receipt = false;
  private readonly address: string;

  private constructor(
    private readonly socket: Socket,
    private readonly endpoint: Endpoint,
  ) {
    this.address = socket.remoteAddress ?? endpoint.host;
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

  /** Whether any of the deck has gone to Hercules. */
  get hasSent(): boolean {
    return this.socket.bytesWritten > 0;
  }

  /** Resolves when Hercules has closed the connection after the whole deck. */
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

  /**
   * Throws if Hercules closed the connection by ending. Version 4 reads up to 160,000 bytes ahead of the guest, so its
   * death looks just like a receipt. `others` are its printers and punch that are sockets.
   */
  async checkReceipt(others: readonly SocketSource[], signal: AbortSignal): Promise<void> {
    const from = performance.now() - EXIT_MS;
    await setTimeout(EXIT_MS);
    const listening = await isListening(this.address, this.endpoint.port);
    await setImmediate();
    const hasBroken = others.some(({ closedAt }) => closedAt >= from);
    const seemsAlive = listening ?? others.some(({ isConnected }) => isConnected);
    if (hasBroken || !(seemsAlive || (await this.answers(signal))))
      throw new Error('Hercules stopped, and the system may not have read the whole deck');
  }

  /** Hercules takes a reset for the end of the deck too, but a reset at least drops the cards that have not left us. */
  close(): void {
    const { socket } = this;
    if (socket.destroyed || socket.writableEnded || !this.hasSent) socket.destroy();
    else socket.resetAndDestroy();
  }

  /** This is the last resort, because to the guest it is a deck of no cards. */
  private async answers(signal: AbortSignal): Promise<boolean> {
    try {
      (await connect('reader', this.endpoint, signal)).destroy();
      return true;
    } catch {
      return false;
    }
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
