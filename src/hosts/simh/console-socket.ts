import { once } from 'node:events';
import { Socket } from 'node:net';
import { codeOf, reasonOf } from '../../base/problem.js';
import { HostUnavailable } from '../../dispatch/host.js';
import { describeEndpoint } from '../../doors/address.js';
import { connect } from '../hercules/connect.js';
import type { ConsoleAddress } from './settings.js';

export const CONSOLE_UNIT = 'remote console';

/** Such as `the remote console at 127.0.0.1:2323`. */
export function describeConsole(address: ConsoleAddress): string {
  return `the ${CONSOLE_UNIT} at ${typeof address === 'string' ? address : describeEndpoint(address)}`;
}

/** The cure for a console that is not listening. */
export function howToStart(address: ConsoleAddress): string {
  return typeof address === 'string'
    ? "start the simulator, with its prompt on that socket, and let chadbox's user write to it"
    : `start the simulator, with "set remote telnet=${describeEndpoint(address)}" in its ini file`;
}

/** The cure for a console that does not answer. A simulator whose prompt is on a Unix socket has no other console. */
export function howToRevive(address: ConsoleAddress): string {
  return typeof address === 'string'
    ? 'end the simulator, and start it again'
    : 'if the machine has halted, start it again at its own console';
}

/** The caller must listen for `close`. */
export async function connectToConsole(address: ConsoleAddress, signal: AbortSignal): Promise<Socket> {
  if (typeof address !== 'string')
    return (await connect(CONSOLE_UNIT, address, signal, howToStart(address))).setNoDelay();
  const socket = new Socket().on('error', () => undefined);
  try {
    await once(socket.connect(address), 'connect', { signal });
    return socket;
  } catch (error) {
    socket.destroy();
    const cause = `cannot reach ${describeConsole(address)} (${codeOf(error) ?? reasonOf(error)})`;
    throw new HostUnavailable(cause, howToStart(address));
  }
}
