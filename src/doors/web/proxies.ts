// What a reverse proxy says of its caller is believed only if "proxies" in [web] names that proxy.
import { isIP } from 'node:net';
import type { MiddlewareHandler } from 'hono';
import { problem, toFailure } from '../../base/problem.js';
import { allows, plainAddress } from '../address.js';
import type { WebEnv } from './request.js';
import type { WebSettings } from './settings.js';

export const NOT_ALLOWED = problem('forbidden', 'your address is not in the "allow" list of [web]');

const PREFIX = /^(\/[\w.~-]+)+(?=\/?$)/;

/** Unlike `allows`, it takes any text. */
export function isAmong(networks: readonly string[], address: string): boolean {
  return networks.length > 0 && isIP(address) !== 0 && allows(networks, address);
}

/** Each proxy adds its own caller to the end of the header. What stands before the last stranger is that stranger's invention. */
export function callerBehind(proxies: readonly string[], peer: string, forwardedFor = peer): string {
  const hops = [...forwardedFor.split(',').map((hop) => plainAddress(hop.trim())), peer];
  return hops.findLast((hop) => !isAmong(proxies, hop)) ?? hops[0] ?? peer;
}

/** Finds where a request really comes from, and holds that address to `allow`. */
export function seeThroughProxies({ proxies, allow, key }: WebSettings): MiddlewareHandler<WebEnv> {
  return async (request, next) => {
    const peer = plainAddress(request.env.incoming.socket.remoteAddress ?? '');
    if (!isAmong(proxies, peer)) {
      request.set('client', { address: peer, isSecure: key !== undefined });
      return next();
    }
    const address = callerBehind(proxies, peer, request.req.header('x-forwarded-for'));
    if (!isAmong(allow, address)) throw toFailure(NOT_ALLOWED);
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
