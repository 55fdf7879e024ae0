import { Hono } from 'hono';
import { linesOf } from '../../../dispatch/output-pages.js';
import type { Batches } from '../../../media/batches.js';
import type { Card } from '../../../media/card.js';
import { NO_CHARACTER, textOf } from '../../../media/code.js';
import { EXPORT_FORMATS, exportDocument } from '../../../operator/export-document.js';
import { documentOf, keptOutput } from '../../../operator/job-documents.js';
import { encodeFrames } from '../../../spool/frames.js';
import type { Document, Medium, Records } from '../../../spool/model.js';
import { HttpRefusal } from '../refusal.js';
import { withoutIdleTimeout, call, flagIn, jobIn, numberIn, signalOf } from '../request.js';
import type { WebContext, WebEnv, WebRequest } from '../request.js';
import { FRAMES, type CardView } from '../wire.js';

/** These hold any card, so there is no need to try them first. */
const NEVER_REFUSE = ['pdf', 'cards', 'bin', 'txt'];

export function checkFormat(medium: Medium, format: string): void {
  const formats = EXPORT_FORMATS[medium];
  if (formats.includes(format) || (medium !== 'bytes' && format === 'txt')) return;
  throw new HttpRefusal(400, `it cannot be had in that format; choose from ${formats.join(', ')}`);
}

/** A job's outputs and its deck, as files and for the viewers. */
export function documentRoutes(web: WebContext): Hono<WebEnv> {
  const { spool, downloads } = web;

  async function* framesOf(document: Document): AsyncIterable<Uint8Array> {
    for await (const records of spool.documents.read(document)) yield encodeFrames(document.medium, records);
  }

  async function download(request: WebRequest): Promise<Response> {
    const job = jobIn(web, request);
    const [, wanted, format] = /^(.+)\.([\w-]+)$/.exec(request.req.param('file') ?? '') ?? [];
    if (format === undefined) throw new HttpRefusal(400, 'name the output and a format, as in print.pdf');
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
    return flagIn(request, 'check')
      ? request.json(null)
      : downloads.send(request.env, stem, format, content());
  }

  const view = <Result>(request: WebRequest, name: string, details: object = {}): Promise<Result> => {
    const which = { job: jobIn(web, request).id, output: request.req.param('output') };
    return withoutIdleTimeout(
      request,
      call(web, name, { ...which, ...details }, { signal: signalOf(request) }),
    );
  };
  const part = (request: WebRequest): object => ({
    first: numberIn(request, 'first') ?? 0,
    count: numberIn(request, 'count') ?? 1,
  });
  const viewCard = (holes: number[]): CardView => {
    const card: Card = Uint16Array.from(holes);
    return { holes, text: textOf(card).replaceAll(NO_CHARACTER, ' ') };
  };

  return new Hono<WebEnv>()
    .basePath('/jobs/:job/outputs')
    .get('/:file', download)
    .get('/:output/pages', async (request) =>
      request.json(await view<object>(request, 'pages', part(request))),
    )
    .get('/:output/page-count', async (request) => request.json(await view<number>(request, 'page-count')))
    .get('/:output/cards', async (request) =>
      request.json((await view<number[][]>(request, 'cards', part(request))).map(viewCard)),
    )
    .get('/:output/find', async (request) => {
      const place = { page: numberIn(request, 'page') ?? 0, line: numberIn(request, 'line') ?? 0 };
      const details = { ...place, text: request.req.query('text'), backwards: flagIn(request, 'backwards') };
      return request.json(await view<object | null>(request, 'find', details));
    });
}
