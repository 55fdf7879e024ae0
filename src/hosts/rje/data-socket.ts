import type { Socket } from 'node:net';
import { allows, LOOPBACK, plainAddress } from '../../doors/address.js';
import type { Listeners } from '../../doors/listener.js';
import type { Settings } from './settings.js';
import type { UserTelnet } from './user-telnet.js';

/** A socket that the server is to call, once. */
export interface DataSocket {
  readonly port: number;
  readonly called: Promise<Socket>;
}

/** Listens on the address that the server knows us by, for the server alone, while the work lasts. */
export async function withDataSocket<T>(
  { socket: control }: UserTelnet,
  { port, allow }: { port: number } & Pick<Settings, 'allow'>,
  listeners: Listeners,
  work: (data: DataSocket) => Promise<T>,
): Promise<T> {
  const server = plainAddress(control.remoteAddress ?? '');
  let answer: ((socket: Socket) => void) | undefined;
  let release = (): void => undefined;
  const called = new Promise<Socket>((resolve) => (answer = resolve));
  const over = new Promise<void>((resolve) => (release = resolve));
  const listener = await listeners.open({
    name: 'rje data',
    at: { host: control.localAddress ?? '127.0.0.1', port },
    allow: allow ?? (allows(LOOPBACK, server) ? LOOPBACK : [server]),
    maxConnections: 1,
    maxPerAddress: 1,
    serve: async ({ socket }) => {
      const first = answer;
      answer = undefined;
      if (!first) return void socket.resetAndDestroy();
      first(socket);
      await over;
    },
  });
  try {
    return await work({ port: listener.at.port, called });
  } finally {
    release();
    await listener.close();
  }
}
