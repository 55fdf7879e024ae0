// The connections that RJE makes to other machines.
import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import { Socket } from 'node:net';
import { codeOf, reasonOf } from '../../../base/problem.js';
import { unlessAborted } from '../../../base/signals.js';
import type { Endpoint } from '../../address.js';
import { Connection, CutOff } from '../../connection.js';
import type { Listeners } from '../../listener.js';
import { describeForCaller, PublicFailure } from '../../public-failure.js';

const CONNECT_TIMEOUT_MS = 15_000;
const KEEP_ALIVE_MS = 60_000;
const READ_BYTES = 8192;

const CAUSES = new Map([
  ['ECONNREFUSED', 'nothing is listening there'],
  ['ECONNRESET', 'the other side broke the connection'],
  ['EPIPE', 'the other side closed the connection'],
  ['ENOTFOUND', 'its name is not known'],
  ['EHOSTUNREACH', 'there is no way to that machine'],
  ['ETIMEDOUT', 'it does not answer'],
  ['ERR_STREAM_PREMATURE_CLOSE', 'the connection was closed'],
]);

/**
 * A transfer failed before any data moved; any other error means that it was cut off. The code is the stage that failed.
 * A failure to `connect` may mend itself, and the others need the user.
 */
export class NoAccess extends PublicFailure<'connect' | 'address' | 'log-on' | 'file'> {}

/** Words for an error of the network. */
export function causeOf(error: unknown): string {
  return CAUSES.get(codeOf(error) ?? '') ?? reasonOf(error);
}

/** Words for the user about whatever ended a transfer, which may also be trouble with the spool. */
export function describeCutOff(error: unknown, warn: (text: string) => void): string {
  return CAUSES.get(codeOf(error) ?? '') ?? describeForCaller(error, (text) => warn(`rje: ${text}`));
}

/** The numeric address to connect to. It is looked up once, so that what was checked is what is called. */
export async function resolvePermitted({ host, port }: Endpoint, listeners: Listeners): Promise<Endpoint> {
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
      if (error || socket.destroyed) reject(socket.errored ?? new CutOff('broken'));
      else resolve();
    });
  });
  return unlessAborted(written, signal, 'it was called off');
}

/** Resets the connection, since an ordinary close would pass for the end of the file. */
export function breakOff(socket: Socket): void {
  if (socket.destroyed) return;
  // libuv cannot reset a socket that is being shut down.
  if (socket.writableEnded && !socket.writableFinished) socket.destroy();
  else socket.resetAndDestroy();
}
