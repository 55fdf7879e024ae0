// A serial port behind ser2net or a terminal server, or a print server's raw port. Bytes only: no Telnet, no RFC 2217.
import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { codeOf, reasonOf } from '../../src/base/problem.js';
import { systemClock } from '../../src/base/clock.js';
import { DeviceFault } from '../fault.js';
import { Wakeup } from '../../src/base/wakeup.js';
import type { Connection, Link } from './link.js';
import { backlogOf } from './tcp-backlog.js';

const ADDRESS = /^(?:\[([\da-f:.]+(?:%[\w.-]+)?)\]|([\w.-]+)):(\d{1,5})$/i;
const CONNECT_MS = 10_000;
/** ser2net accepts a caller and then hangs up, if its port is taken or missing. */
const WELCOME_MS = 250;
const KEEP_ALIVE_MS = 30_000;
/** The most that may have been written and not be known to have arrived. */
const WINDOW = 1024;
const BACKLOG_POLL_MS = { first: 5, max: 500 };
/** A server that hangs up sooner than this is not just timing an idle caller out. */
const MIN_IDLE_MS = 900;
const TELNET_OFFER = /^\xff[\xfb-\xfe].\xff[\xfa-\xfe]/s;

interface Server {
  readonly host: string;
  readonly port: number;
  readonly name: string;
}

type Receiver = (bytes: Buffer) => void;

export function linkTo(address: string): Link | undefined {
  const [, bracketed, named, digits] = ADDRESS.exec(address) ?? [];
  const host = bracketed ?? named;
  const port = Number(digits);
  if (host === undefined || port < 1 || port > 65_535) return undefined;
  const server = { host, port, name: address };
  return {
    open: async (_, receive, signal) =>
      new TcpConnection(server, receive, await connectTo(server, receive, signal)),
  };
}

/** Resolves with a socket that the server has not turned away. What it said meanwhile has gone to `receive`. */
async function connectTo(
  { host, port, name }: Server,
  receive: Receiver,
  signal: AbortSignal,
): Promise<Socket> {
  const socket = connect({
    host,
    port,
    noDelay: true,
    keepAlive: true,
    keepAliveInitialDelay: KEEP_ALIVE_MS,
  });
  const timer = setTimeout(() => socket.destroy(new Error('no answer')), CONNECT_MS);
  try {
    socket.on('error', () => undefined);
    await once(socket, 'connect', { signal });
    // Until it is read, a greeting would hide the hang-up behind it.
    const said: Buffer[] = [];
    const hear = (bytes: Buffer): void => void said.push(bytes);
    socket.on('data', hear);
    await systemClock.sleep(WELCOME_MS, signal);
    const greeting = Buffer.concat(said);
    const text = greeting.toString('latin1', 0, 100);
    if (socket.readableEnded || socket.destroyed) throw hungUp(name, text);
    if (TELNET_OFFER.test(text)) {
      throw new DeviceFault('line-error', `${name} speaks Telnet`, 'set that port to raw TCP');
    }
    if (greeting.length > 0) receive(greeting);
    return socket.off('data', hear).on('data', receive);
  } catch (error) {
    socket.destroy();
    throw error instanceof DeviceFault ? error : notReached(name, error);
  } finally {
    clearTimeout(timer);
  }
}

function hungUp(name: string, greeting: string): DeviceFault {
  const words = greeting.replace(/[^ -~]+/g, ' ').trim();
  const said = words === '' ? '' : `, saying "${words}"`;
  return new DeviceFault(
    'absent',
    `${name} hung up at once${said}`,
    'check that its device is plugged in, and that nothing else is using it',
  );
}

function notReached(name: string, error: unknown): DeviceFault {
  const code = codeOf(error) ?? reasonOf(error);
  if (code === 'ECONNREFUSED')
    return new DeviceFault(
      'absent',
      `nothing is listening at ${name}`,
      'start the server, or correct the link',
    );
  if (['ENOTFOUND', 'EAI_AGAIN'].includes(code))
    return new DeviceFault('absent', `the host in ${name} is not known`, 'correct the link');
  return new DeviceFault('absent', `cannot reach ${name} (${code})`, 'check its power and the network');
}

class TcpConnection implements Connection {
  readonly metered = false;
  private readonly loss = new AbortController();
  readonly lost = this.loss.signal;
  private readonly wakeup = new Wakeup();
  private unconfirmed = 0;
  /** When the last output ended. Undefined while one is under way. */
  private idleSince: number | undefined;
  private reconnecting = false;

  constructor(
    private readonly server: Server,
    private readonly receive: Receiver,
    private socket: Socket,
  ) {
    this.adopt(socket);
  }

  async write(bytes: Uint8Array, signal: AbortSignal): Promise<void> {
    while (this.reconnecting && !signal.aborted) await this.wakeup.wait(Infinity, signal);
    if (this.unconfirmed + bytes.length > WINDOW) await this.confirm(WINDOW / 2, signal);
    this.lost.throwIfAborted();
    signal.throwIfAborted();
    this.idleSince = undefined;
    this.unconfirmed += bytes.length;
    this.socket.write(bytes);
  }

  async finish(signal: AbortSignal): Promise<void> {
    if (this.unconfirmed > 0) await this.confirm(0, signal);
    this.idleSince = systemClock.now();
  }

  close(): Promise<void> {
    this.lose();
    return Promise.resolve();
  }

  /** Waits until no more than this many bytes are unacknowledged. */
  private async confirm(maxBytes: number, signal: AbortSignal): Promise<void> {
    for (let pause = BACKLOG_POLL_MS.first; ; pause = Math.min(2 * pause, BACKLOG_POLL_MS.max)) {
      const backlog = await backlogOf(this.socket);
      // If the connection has just broken, the news of that must come first.
      if (backlog === undefined) await this.wakeup.wait(BACKLOG_POLL_MS.first, signal, this.lost);
      this.lost.throwIfAborted();
      signal.throwIfAborted();
      this.unconfirmed = (backlog ?? 0) + this.socket.writableLength;
      if (this.unconfirmed <= maxBytes) return;
      await this.wakeup.wait(pause, signal, this.lost);
    }
  }

  private adopt(socket: Socket): void {
    this.socket = socket;
    this.idleSince = systemClock.now();
    const ended = (): void => {
      socket.off('end', ended).off('close', ended).destroy();
      const idleMs = systemClock.now() - (this.idleSince ?? Infinity);
      if (idleMs >= MIN_IDLE_MS && !this.lost.aborted) void this.reconnect();
      else this.lose();
    };
    socket.on('end', ended).on('close', ended);
  }

  /** Print servers hang up on an idle caller every few minutes, which is nothing to tell the operator. */
  private async reconnect(): Promise<void> {
    this.reconnecting = true;
    try {
      this.adopt(await connectTo(this.server, this.receive, this.lost));
    } catch {
      this.lose();
    }
    this.reconnecting = false;
    this.wakeup.notify();
  }

  private lose(): void {
    if (this.lost.aborted) return;
    const { name } = this.server;
    this.loss.abort(new DeviceFault('unplugged', `${name} has gone`, 'check its power and the network'));
    // After a plain close, the kernel would go on trying to deliver part of a page that is to be printed again.
    if (this.unconfirmed > 0 && !this.socket.destroyed) this.socket.resetAndDestroy();
    else this.socket.destroy();
  }
}
