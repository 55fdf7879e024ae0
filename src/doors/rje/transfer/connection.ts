import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import { Socket } from 'node:net';
import { codeOf, reasonOf } from '../../../base/error-reason.js';
import { unlessAborted } from '../../../base/signals.js';
import type { Endpoint } from '../../address.js';
import { Connection } from '../../connection.js';
import type { Listeners } from '../../listener.js';

const CONNECT_TIMEOUT_MS = 15_000;
const KEEP_ALIVE_MS = 60_000;
const READ_BYTES = 8192;

const CAUSES = new Map([
  ['ECONNREFUSED', 'nothing is listening there'],
  ['ECONNRESET', 'the other side broke the connection'],
  ['EPIPE', 'the other side closed the connection'],
  ['ENOTFOUND', 'its name is not known'],
  ['EHOSTUNREACH', 'there is no way to that machine'],
]);

/** A transfer failed before any data moved. Anything else that it throws means that it was cut off. */
export class NoAccess extends Error {
  constructor(
    /** `connect` may mend itself; the others need the user. */
    readonly stage: 'connect' | 'address' | 'log-on' | 'file',
    text: string,
  ) {
    super(text);
  }
}

export function causeOf(error: unknown): string {
  return CAUSES.get(codeOf(error) ?? '') ?? reasonOf(error);
}

/** The numeric address to connect to. It is looked up once, so that what was checked is what is called. */
export async function permitted({ host, port }: Endpoint, listeners: Listeners): Promise<Endpoint> {
  const found = await lookup(host, { all: true }).catch((error: unknown) => {
    throw new NoAccess('connect', causeOf(error));
  });
  // `localhost` gives ::1 first, where few servers listen.
  const endpoint = { host: (found.find(({ family }) => family === 4) ?? found[0])?.address ?? host, port };
  if (listeners.isOurs(endpoint)) throw new NoAccess('address', "that socket is one of this server's own");
  return endpoint;
}

/** The socket stays open for writing after the other side has closed its half. */
export async function connect({ host, port }: Endpoint, signal: AbortSignal): Promise<Socket> {
  const socket = new Socket({ allowHalfOpen: true });
  // Whoever reads or writes sees the error too; unheard, it would end the process.
  socket.on('error', () => undefined);
  const timer = setTimeout(() => socket.destroy(new Error('it does not answer')), CONNECT_TIMEOUT_MS);
  try {
    signal.throwIfAborted();
    await once(socket.connect(port, host), 'connect', { signal });
    return socket.setNoDelay().setKeepAlive(true, KEEP_ALIVE_MS);
  } catch (error) {
    socket.destroy();
    throw new NoAccess('connect', causeOf(error));
  } finally {
    clearTimeout(timer);
  }
}

export function unlessCalledOff<T>(work: Promise<T>, signal: AbortSignal): Promise<T> {
  return unlessAborted(work, signal, 'it was called off');
}

/** Yields all that comes on a data connection, and closes it at its end. */
export async function* readToEnd(socket: Socket): AsyncIterable<Buffer> {
  const connection = new Connection(socket, { readBytes: READ_BYTES, onOverflow: () => socket.destroy() });
  try {
    for (let chunk; (chunk = await connection.read());) yield chunk;
    socket.destroy();
  } catch (error) {
    throw socket.errored ?? error;
  } finally {
    connection.release();
  }
}

/** Resolves once the kernel has the bytes. */
export function write(socket: Socket, bytes: Uint8Array, signal: AbortSignal): Promise<void> {
  const written = new Promise<void>((resolve, reject) => {
    socket.write(bytes, (error) => {
      if (error || socket.destroyed)
        reject(socket.errored ?? error ?? new Error('the connection was closed'));
      else resolve();
    });
  });
  return unlessCalledOff(written, signal);
}

/** An ordinary close would pass for the end of the file. */
export function breakOff(socket: Socket): void {
  if (socket.destroyed) return;
  // libuv cannot reset a socket that is being shut down.
  if (socket.writableEnded && !socket.writableFinished) socket.destroy();
  else socket.resetAndDestroy();
}
