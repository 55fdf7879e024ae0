import { constants, createHash } from 'node:crypto';
import type { Socket } from 'node:net';
import { connect, createSecureContext, TLSSocket, type SecureContext, type TLSSocketOptions } from 'node:tls';
import type { Endpoint } from '../../address.js';

// RFC 7905's suite has forward secrecy and no certificates. TLS 1.3 would let a server pass over the key and show a
// certificate instead.
const SUITE = {
  ciphers: 'ECDHE-PSK-CHACHA20-POLY1305',
  minVersion: 'TLSv1.2',
  maxVersion: 'TLSv1.2',
} as const;

let answering: SecureContext | undefined;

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

/** The name that `secretOf` is asked about is only a claim, until data has been read from the socket. */
export function answer(socket: Socket, secretOf: (identity: string) => string | undefined): TLSSocket {
  const options: TLSSocketOptions & { pskCallback(socket: TLSSocket, identity: string): Buffer | null } = {
    isServer: true,
    // With no tickets no session can be resumed, so the key is asked for at every call.
    secureContext: (answering ??= createSecureContext({
      ...SUITE,
      secureOptions: constants.SSL_OP_NO_TICKET,
    })),
    pskCallback(_, identity) {
      const secret = secretOf(identity);
      return secret === undefined ? null : keyOf(secret);
    },
  };
  const secure = new TLSSocket(socket, options);
  secure.disableRenegotiation();
  return secure;
}
