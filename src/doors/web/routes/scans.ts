import { Hono } from 'hono';
import * as z from 'zod';
import { wholeNumber } from '../../../operator/command.js';
import { HttpRefusal } from '../refusal.js';
import { call, jobIn, jsonOf, signalOf, type WebContext, type WebEnv, type WebRequest } from '../request.js';

const card = z.int().min(1);
const correction = z.discriminatedUnion('kind', [
  z.object({ kind: z.literal('hole'), card, column: z.int(), row: z.int(), punched: z.boolean() }),
  z.object({ kind: z.literal('turn'), card, over: z.enum(['ends', 'edges']) }),
  z.object({ kind: z.literal('accept'), card }),
]);

/** The proof of a deck that was read from pictures and is held. Its owner may correct it, and release it. */
export function scanRoutes(web: WebContext): Hono<WebEnv> {
  const { scans } = web.dispatcher;
  const scannedJob = (request: WebRequest): number => {
    const { id } = jobIn(web, request);
    if (!scans.has(id))
      throw new HttpRefusal(404, `job ${id} is no scanned deck that is waiting to be released`);
    return id;
  };
  return new Hono<WebEnv>()
    .basePath('/jobs/:job/proof')
    .get('/', (request) => request.json(scans.view(jobIn(web, request).id) ?? null))
    .get('/:card', (request) => {
      const picture = scans.picture(scannedJob(request), wholeNumber(request.req.param('card'), 'the card'));
      if (!picture) throw new HttpRefusal(404, 'no picture of that card was kept');
      return request.body(Buffer.from(picture), 200, { 'content-type': 'image/jpeg' });
    })
    .post('/', async (request) => {
      const corrected = scans.correct(scannedJob(request), await jsonOf(request, correction));
      return request.json(
        await corrected.catch((error: unknown) => {
          throw error instanceof RangeError ? new HttpRefusal(400, error.message) : error;
        }),
      );
    })
    .post('/release', async (request) => {
      const jobs = scans.view(scannedJob(request))?.jobs ?? [];
      for (const job of jobs)
        await call(web, 'op', { words: ['release', String(job)] }, { signal: signalOf(request) });
      return request.json(jobs);
    });
}
