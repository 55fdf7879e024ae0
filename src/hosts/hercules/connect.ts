import { once } from 'node:events';
import { Socket } from 'node:net';
import { Wakeup } from '../../base/wakeup.js';
import type { Endpoint } from '../../doors/address.js';
import { codeOf, reasonOf } from '../../base/error-reason.js';

/** A device that is busy accepts a connection and closes it within this time. There is no other sign. */
export const REFUSAL_MS = 400;
/** Hercules looks for a client that has gone only every three seconds. */
export const RELEASE_MS = 3500;
const RETRY_MS = 250;
const CONNECT_MS = 10_000;
/** Finds out a host that was switched off, and so never closed the connection. */
const KEEP_ALIVE_MS = 30_000;

/** The caller must listen for `close`; errors are left in `socket.errored`. Rejects with a few words of cause. */
export async function connect({ host, port }: Endpoint, signal: AbortSignal): Promise<Socket> {
  const socket = new Socket({ allowHalfOpen: true }).on('error', () => undefined);
  const timer = setTimeout(() => socket.destroy(new Error('no answer')), CONNECT_MS);
  try {
    await once(socket.connect({ host, port }), 'connect', { signal });
    // TCP lets a socket meet itself, if it is given the very port that it calls and nothing listens there.
    if (socket.localPort === port && socket.localAddress === socket.remoteAddress)
      throw new Error('ECONNREFUSED');
    return socket.setKeepAlive(true, KEEP_ALIVE_MS);
  } catch (error) {
    socket.destroy();
    throw new Error(codeOf(error) ?? reasonOf(error), { cause: error });
  } finally {
    clearTimeout(timer);
  }
}

/** Tries a device that turns us away for as long as it may only be holding on to its last client. */
export async function onceFree<T>(
  attempt: () => Promise<T | undefined>,
  signal: AbortSignal,
): Promise<T | undefined> {
  const lastTry = performance.now() + RELEASE_MS + REFUSAL_MS;
  for (;;) {
    const isLast = performance.now() >= lastTry;
    const taken = await attempt();
    if (taken !== undefined || isLast || signal.aborted) return taken;
    await new Wakeup().wait(RETRY_MS, signal);
  }
}
