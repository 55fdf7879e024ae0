import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Hono } from 'hono';
import { packageFile } from '../../../base/package-file.js';
import type { WebEnv } from '../request.js';

const PREFIX = '/manual/';

/** The pages under docs/, as the build has left them. They are public, so they need no log-on. */
export function manualRoutes(): Hono<WebEnv> {
  const folder = packageFile('dist', 'manual');
  return new Hono<WebEnv>()
    .get('/manual', (request) => request.redirect(PREFIX))
    .get(`${PREFIX}*`, async (request) => {
      const wanted = request.req.path.slice(PREFIX.length) || 'index.html';
      // The request only chooses among the files that are there, and is never made into a path.
      const name = (await readdir(folder, { recursive: true })).find((each) => each === wanted);
      if (name === undefined || !/\.(html|png)$/.test(name)) return request.notFound();
      const type = name.endsWith('.png') ? 'image/png' : 'text/html; charset=utf-8';
      return request.body(await readFile(join(folder, name)), 200, { 'content-type': type });
    });
}
