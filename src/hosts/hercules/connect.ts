import { once } from 'node:events';
import { Socket } from 'node:net';
import { Wakeup } from '../../base/wakeup.js';
import { HostUnavailable } from '../../dispatch/host.js';
import { describeEndpoint, type Endpoint } from '../../doors/address.js';
import { codeOf, reasonOf } from '../../base/problem.js';

/** A device that is busy accepts a connection and closes it within this time. There is no other sign. */
export const REFUSAL_MS = 400;
/** Hercules looks for a client that has gone only every three seconds. */
export const RELEASE_MS = 3500;
const RETRY_MS = 250;
const CONNECT_MS = 10_000;
/** Finds out a host that was switched off, and so never closed the connection. */
const KEEP_ALIVE_MS = 30_000;

/** Such as `the reader at 127.0.0.1:3505`. */
export function describeUnit(unit: string, endpoint: Endpoint): string {
  return `the ${unit} at ${describeEndpoint(endpoint)}`;
}

/** The caller must listen for `close`. Later errors are left in `socket.errored`. */
export async function connect(
  unit: string,
  endpoint: Endpoint,
  signal: AbortSignal,
  cure = `start Hercules, with the ${unit} as a sockdev on that port`,
): Promise<Socket> {
  const { host, port } = endpoint;
  const socket = new Socket({ allowHalfOpen: true }).on('error', () => undefined);
  const timer = setTimeout(() => socket.destroy(new Error('no answer')), CONNECT_MS);
  try {
    await once(socket.connect({ host, port }), 'connect', { signal });
    // A socket connects to itself if nothing listens on a local port, and the kernel picks that port as its own.
    if (socket.localPort === port && socket.localAddress === socket.remoteAddress)
      throw new Error('ECONNREFUSED');
    return socket.setKeepAlive(true, KEEP_ALIVE_MS);
  } catch (error) {
    socket.destroy();
    throw new HostUnavailable(
      `cannot reach ${describeUnit(unit, endpoint)} (${codeOf(error) ?? reasonOf(error)})`,
      cure,
    );
  } finally {
    clearTimeout(timer);
  }
}

/** Tries again and again at a device that hangs up, until Hercules must have noticed that its last client has gone. */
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
