import { Hono } from 'hono';
import { Failure, UsageError } from '../../../base/problem.js';
import { visibleJob } from '../../../operator/api/api.js';
import { wholeNumber } from '../../../operator/api/from-text.js';
import { linesOf } from '../../../dispatch/output-pages.js';
import type { Batches } from '../../../media/batches.js';
import { EXPORT_FORMATS, exportDocument } from '../../../operator/export-document.js';
import { documentOf, keptOutput } from '../../../operator/job-documents.js';
import { encodeFrames } from '../../../spool/frames.js';
import type { Document, Job, Medium, Records } from '../../../spool/model.js';
import { routerPath, type WebContext, type WebEnv, type WebRequest } from '../request.js';
import { FRAMES } from '../wire.js';

/** These hold any card, so there is no need to try them first. */
const NEVER_REFUSE = ['pdf', 'cards', 'bin', 'txt'];

export function checkFormat(medium: Medium, format: string): void {
  const formats = EXPORT_FORMATS[medium];
  if (formats.includes(format) || (medium !== 'bytes' && format === 'txt')) return;
  throw new UsageError('it cannot be had in that format', `choose from ${formats.join(', ')}`);
}

/** A job's outputs, its deck and the pictures of its scanned cards, as files. */
export function documentRoutes(web: WebContext): Hono<WebEnv> {
  const { spool, downloads } = web;

  const jobIn = (request: WebRequest): Job =>
    visibleJob(spool, request.var.caller, Number(request.req.param('job')));

  async function* framesOf(document: Document): AsyncIterable<Uint8Array> {
    for await (const records of spool.documents.read(document)) yield encodeFrames(document.medium, records);
  }

  async function download(request: WebRequest): Promise<Response> {
    const job = jobIn(request);
    const [, wanted, format] = /^(.+)\.([\w-]+)$/.exec(request.req.param('file') ?? '') ?? [];
    if (format === undefined) throw new UsageError('name the output and a format, as in print.pdf');
    const { name, document, setup } = documentOf(spool, job, wanted);
    const stem = `${job.id}-${job.name}-${name}`;
    if (format === FRAMES.format) return downloads.send(request.env, stem, format, framesOf(document));

    checkFormat(document.medium, format);
    const read = <M extends Medium>(medium: M): Batches<Records[M]> =>
      (medium === 'print'
        ? linesOf(spool.documents, keptOutput(spool, { job: job.id, name }))
        : spool.documents.read(document)) as Batches<Records[M]>;
    const content = (): AsyncIterable<Uint8Array> =>
      exportDocument({ medium: document.medium, name: job.name, setup }, format, read);
    // A card that the format cannot hold must be found while there is still a way to say so.
    if (document.medium === 'cards' && !NEVER_REFUSE.includes(format))
      await downloads.rehearse(request.env, content());
    return request.req.query('check') !== undefined
      ? request.json(null)
      : downloads.send(request.env, stem, format, content());
  }

  return new Hono<WebEnv>()
    .basePath(routerPath('/api/jobs/:job'))
    .get('/outputs/:file', download)
    .get('/proof/:card', (request) => {
      const card = wholeNumber(request.req.param('card'), 'the card');
      const picture = web.dispatcher.scans.picture(jobIn(request).id, card);
      if (!picture) throw new Failure('not-found', 'no picture of that card was kept');
      return request.body(Buffer.from(picture), 200, { 'content-type': 'image/jpeg' });
    });
}
