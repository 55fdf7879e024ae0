import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import type { Socket } from 'node:net';
import { resolve } from 'node:path';
import { reasonOf } from '../../base/error-reason.js';
import type { WebContext } from './request.js';

/** What puts a caller's socket under TLS, if the settings ask for that. */
export function tlsFor({ settings, configFolder, refuse }: WebContext): (socket: Socket) => Socket {
  if (settings.certificate === undefined && settings.key === undefined) return (socket) => socket;
  const [cert, key] = (['certificate', 'key'] as const).map((name) => {
    const file = settings[name];
    if (file === undefined) throw refuse(['web', name], 'is missing; HTTPS needs both certificate and key');
    try {
      return readFileSync(resolve(configFolder, file));
    } catch (error) {
      throw refuse(['web', name], `cannot be read: ${reasonOf(error)}`);
    }
  });
  // TLS takes memory, so it is loaded only here.
  const tls = createRequire(import.meta.url)('node:tls') as typeof import('node:tls');
  try {
    const secureContext = tls.createSecureContext({ cert, key });
    return (socket) => {
      const secure = new tls.TLSSocket(socket, {
        isServer: true,
        secureContext,
        ALPNProtocols: ['http/1.1'],
      });
      // Outside a tls.Server, only this event tells of a bad record.
      return secure.on('_tlsError', () => secure.destroy());
    };
  } catch (error) {
    throw refuse(
      ['web', 'certificate'],
      `it and key must be a pair, in PEM, with no pass phrase (${reasonOf(error)})`,
    );
  }
}
