import type { Socket } from 'node:net';
import type { Server, TLSSocket } from 'node:tls';

/** Resolves once the handshake is over, or with undefined if the connection closes first. */
export type AcceptTls = (socket: Socket) => Promise<TLSSocket | undefined>;

/** Puts sockets that a listener has admitted under TLS, with a server that does not listen itself. */
export function tlsAcceptor(server: Server): AcceptTls {
  // The server does not say which socket a TLS socket wraps, but the two have the same addresses.
  const keyOf = (socket: Socket): string =>
    [socket.remoteAddress, socket.remotePort, socket.localAddress].join();
  const waiting = new Map<string, (secure: TLSSocket) => void>();
  server.on('tlsClientError', (_, secure) => secure.destroy());
  server.on('secureConnection', (secure) => {
    secure.on('error', () => secure.destroy());
    const resolve = waiting.get(keyOf(secure));
    if (resolve) resolve(secure);
    else secure.destroy();
  });
  return (socket) => {
    const key = keyOf(socket);
    return new Promise<TLSSocket | undefined>((resolve) => {
      waiting.set(key, resolve);
      socket.once('close', () => resolve(undefined));
      server.emit('connection', socket);
    }).finally(() => waiting.delete(key));
  };
}
