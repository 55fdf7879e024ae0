import { constants, createHash } from 'node:crypto';
import { connect, createServer, type TLSSocket } from 'node:tls';
import { codeOf } from '../../../base/problem.js';
import { plainAddress, type Endpoint } from '../../address.js';
import { tlsAcceptor, type AcceptTls } from '../../tls-acceptor.js';

// RFC 7905's suite has forward secrecy and no certificates. TLS 1.3 would let a server pass over the key and show a
// certificate instead.
const SUITE = {
  ciphers: 'ECDHE-PSK-CHACHA20-POLY1305',
  minVersion: 'TLSv1.2',
  maxVersion: 'TLSv1.2',
} as const;

function keyOf(secret: string): Buffer {
  return createHash('sha256').update(secret).digest();
}

export function callOut(at: Endpoint, identity: string, secret: string): TLSSocket {
  return connect({
    ...at,
    ...SUITE,
    pskCallback: () => ({ identity, psk: keyOf(secret) }),
    checkServerIdentity: () => undefined,
  }).setNoDelay();
}

interface Claim {
  readonly identity: string;
  readonly address: string;
}

/** Who each caller says that it is. A finished handshake proves it. */
const claims = new WeakMap<TLSSocket, Claim>();

export function identityOf(socket: TLSSocket): string {
  return claims.get(socket)?.identity ?? '';
}

/** `onRejected` hears of each caller who gave a name and could not prove it. */
export function answerCalls(
  secretOf: (identity: string) => string | undefined,
  onRejected: (claim: Claim) => void,
): AcceptTls {
  const server = createServer({
    ...SUITE,
    // With no tickets no session can be resumed, so the key is asked for at every call.
    secureOptions: constants.SSL_OP_NO_TICKET,
    pskCallback(socket, identity) {
      claims.set(socket, { identity, address: plainAddress(socket.remoteAddress ?? '') });
      const secret = secretOf(identity);
      return secret === undefined ? null : keyOf(secret);
    },
  });
  server.on('secureConnection', (socket) => socket.disableRenegotiation());
  server.on('tlsClientError', (error, socket) => {
    const claim = claims.get(socket);
    if (claim && codeOf(error)?.startsWith('ERR_SSL')) onRejected(claim);
  });
  return tlsAcceptor(server);
}
