import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { reasonOf } from '../../base/problem.js';
import { tlsAcceptor, type AcceptTls } from '../tls-acceptor.js';
import { HEADERS_TIMEOUT_MS } from './http-socket.js';
import type { WebContext } from './request.js';

export interface WebTls {
  readonly accept: AcceptTls;
  readonly certificate: Buffer;
}

/** Reads the certificate and its key. Returns undefined if the settings do not ask for HTTPS. */
export function tlsFor({ settings, configFolder, refuse }: WebContext): WebTls | undefined {
  if (settings.certificate === undefined && settings.key === undefined) return undefined;
  const read = (name: 'certificate' | 'key'): Buffer => {
    const file = settings[name];
    if (file === undefined) throw refuse(['web', name], 'is missing; HTTPS needs both certificate and key');
    try {
      return readFileSync(resolve(configFolder, file));
    } catch (error) {
      throw refuse(['web', name], `cannot be read: ${reasonOf(error)}`);
    }
  };
  const [cert, key] = [read('certificate'), read('key')];
  // TLS takes memory, so it is loaded only here.
  const tls = createRequire(import.meta.url)('node:tls') as typeof import('node:tls');
  try {
    const options = { cert, key, ALPNProtocols: ['http/1.1'], handshakeTimeout: HEADERS_TIMEOUT_MS };
    return { accept: tlsAcceptor(tls.createServer(options)), certificate: cert };
  } catch (error) {
    throw refuse(
      ['web', 'certificate'],
      `it and key must be a pair, in PEM, with no pass phrase (${reasonOf(error)})`,
    );
  }
}
