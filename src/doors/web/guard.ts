import { isIP } from 'node:net';
import { hostname } from 'node:os';
import type { MiddlewareHandler } from 'hono';
import { Failure } from '../../base/problem.js';
import type { WebEnv } from './request.js';
import type { WebSettings } from './settings.js';

/** On every answer. */
export const SAFETY_HEADERS: Readonly<Record<string, string>> = {
  'content-security-policy':
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; font-src 'self'; connect-src 'self'; " +
    "base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
  'x-content-type-options': 'nosniff',
  'cross-origin-resource-policy': 'same-origin',
  'referrer-policy': 'same-origin',
  'cache-control': 'no-store',
};

/** Any site may link to these, since opening them does nothing. */
const ENTRY_PAGES = /^\/(kiosk|setup|manual(\/.*)?)?$/;

function hostOf(url: string, scheme = ''): string | undefined {
  return URL.canParse(scheme + url) ? new URL(scheme + url).host : undefined;
}

/**
 * Keeps other sites' pages out. One could send a request from a logged-on browser, and one could point a name of its
 * own at our address, which makes our answers its own.
 */
export function sameSiteOnly({ names, listen }: WebSettings): MiddlewareHandler<WebEnv> {
  const [machine = ''] = hostname().split('.');
  const known = ['localhost', hostname(), machine, `${machine}.local`, listen.host, ...names].map((name) =>
    name.toLowerCase(),
  );
  return async (request, next) => {
    const { method, headers } = request.env.incoming;
    const { host = '', origin, referer, 'sec-fetch-site': site = 'none' } = headers;
    const name = host.toLowerCase().replace(/\.?(:\d+)?$/, '');
    if (!known.includes(name) && isIP(name.replace(/^\[(.*)\]$/, '$1')) === 0)
      throw new Failure(
        'forbidden',
        'this appliance does not go by that name',
        'use its address, or add the name to "names" in [web]',
      );

    // Over plain HTTP a browser sends no Sec-Fetch-Site, and on a GET no Origin.
    const source = origin ?? referer;
    const scheme = source?.startsWith('https:') ? 'https://' : 'http://';
    const foreign =
      !['none', 'same-origin'].includes(site) ||
      (source !== undefined && hostOf(source) !== hostOf(host, scheme));
    const followsLink = method === 'GET' && origin === undefined && ENTRY_PAGES.test(request.req.path);
    if (foreign && !followsLink)
      throw new Failure(
        'forbidden',
        "a request from another site's page is refused",
        ...(request.req.header('x-forwarded-for')
          ? ['have the proxy pass on the Host header, with its port']
          : []),
      );
    await next();
  };
}
