import { hostname } from 'node:os';
import { PassThrough, type Readable } from 'node:stream';
import { Hono } from 'hono';
import type { Batches } from '../../../media/batches.js';
import type { Medium, Records } from '../../../spool/model.js';
import { bodyOf, contextOf, type WebContext, type WebEnv, type WebRequest } from '../request.js';
import { BACKUP_PATH } from '../upkeep-routes.js';

/** The room on the disk is the nearer limit. */
const MAX_BACKUP_BYTES = 16e9;

/** Carries the two calls whose document is a backup, as the file itself. */
export function backupRoutes({ api, downloads }: WebContext): Hono<WebEnv> {
  function backupFor(request: WebRequest): Readable {
    const bytes = new PassThrough();
    const emit = (base64: string): Promise<void> =>
      new Promise((resolve) => {
        const done = (): void => {
          bytes.off('close', done);
          resolve();
        };
        bytes.once('close', done).write(Buffer.from(base64, 'base64'), done);
      });
    api.call({ call: 'backup' }, { ...contextOf(request), emit }).then(
      () => bytes.end(),
      (error: unknown) => bytes.destroy(error as Error),
    );
    // Whoever reads it is told of the error. If nobody does, it must not end the process.
    return bytes.on('error', () => undefined);
  }

  return new Hono<WebEnv>()
    .get(BACKUP_PATH, async (request) => {
      const stem = `chadbox-${hostname()}-${new Date().toISOString().slice(0, 10)}`;
      const bytes = backupFor(request);
      return downloads.send(request.env, stem, 'tar.gz', bytes).finally(() => bytes.destroy());
    })
    .post(BACKUP_PATH, async (request) => {
      async function* body(): Batches<Uint8Array> {
        for await (const chunk of bodyOf(request, MAX_BACKUP_BYTES)) yield [chunk];
      }
      const upload = <M extends Medium>(): Batches<Records[M]> => body() as Batches<Records[M]>;
      return request.json(await api.call({ call: 'check-backup' }, { ...contextOf(request), upload }));
    });
}
