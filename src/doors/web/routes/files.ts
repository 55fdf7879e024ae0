import { createHash } from 'node:crypto';
import { readdirSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { extname, join } from 'node:path';
import { Hono } from 'hono';
import { packageFile } from '../../../base/package-file.js';
import type { WebContext, WebEnv, WebRequest } from '../request.js';

const TYPES: Readonly<Record<string, string>> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.svg': 'image/svg+xml',
  '.woff2': 'font/woff2',
};

/** The page, as the build has left it. Each file has a route of its own, so no request is ever made into a path. */
export function fileRoutes({ settings }: WebContext): Hono<WebEnv> {
  const folder = packageFile('dist', 'web');
  const send = (name: string) => async (request: WebRequest) => {
    const content = await readFile(join(folder, name));
    const etag = `"${createHash('sha256').update(content).digest('base64url')}"`;
    const headers = {
      etag,
      'cache-control': 'no-cache',
      'content-type': TYPES[extname(name)] ?? 'text/plain',
    };
    return isAmong(etag, request.req.header('if-none-match'))
      ? request.body(null, 304, headers)
      : request.body(content, 200, headers);
  };
  const routes = new Hono<WebEnv>().get('/', send('index.html')).get('/setup', send('index.html'));
  if (settings.kiosk) routes.get('/kiosk', send('kiosk.html'));
  for (const name of readdirSync(folder))
    if (extname(name) !== '.html') routes.get(`/static/${name}`, send(name));
  return routes;
}

/** `If-None-Match` is a list, and takes no notice of the `W/` that a proxy adds when it compresses (RFC 9110, 13.1.2). */
function isAmong(etag: string, header = ''): boolean {
  return header.split(',').some((tag) => ['*', etag, `W/${etag}`].includes(tag.trim()));
}
