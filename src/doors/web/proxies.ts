// What a reverse proxy says of its caller is believed only if "proxies" in [web] names that proxy.
import { isIP } from 'node:net';
import type { MiddlewareHandler } from 'hono';
import { problem, toFailure } from '../../base/problem.js';
import { allows, plainAddress } from '../address.js';
import type { WebEnv } from './request.js';
import type { WebSettings } from './settings.js';

export const NOT_ALLOWED = problem('forbidden', 'your address is not in the "allow" list of [web]');

const PREFIX = /^(\/[\w.~-]+)+(?=\/?$)/;

/** Finds where a request really comes from, and holds that address to `allow`. */
export function seeThroughProxies({ proxies, allow, key }: WebSettings): MiddlewareHandler<WebEnv> {
  const isProxy = (address: string): boolean =>
    proxies.length > 0 && isIP(address) !== 0 && allows(proxies, address);
  return async (request, next) => {
    const peer = plainAddress(request.env.incoming.socket.remoteAddress ?? '');
    if (!isProxy(peer)) {
      request.set('client', { address: peer, isSecure: key !== undefined });
      return next();
    }
    // Each proxy adds its own caller at the end. Whatever stands before the last stranger is that stranger's invention.
    const hops = (request.req.header('x-forwarded-for') ?? peer)
      .split(',')
      .map((hop) => plainAddress(hop.trim()));
    const address = hops.findLast((hop) => !isProxy(hop)) ?? hops[0] ?? peer;
    if (isIP(address) === 0 || !allows(allow, address)) throw toFailure(NOT_ALLOWED);
    const scheme = request.req.header('x-forwarded-proto');
    request.set('client', {
      address,
      isSecure: scheme === undefined ? key !== undefined : scheme === 'https',
    });
    await next();
    const [prefix] = PREFIX.exec(request.req.header('x-forwarded-prefix') ?? '') ?? [];
    if (prefix === undefined || request.env.outgoing.headersSent) return;
    for (const name of ['location', 'link']) {
      const value = request.res.headers.get(name);
      if (value !== null) request.header(name, value.replace(/^<?(?=\/)/, `$&${prefix}`));
    }
  };
}
