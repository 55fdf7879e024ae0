import { basename } from 'node:path';
import { Hono, type MiddlewareHandler } from 'hono';
import * as z from 'zod';
import { describeProblem, operatorWording, problem } from '../../../base/problem.js';
import { tryToRecord } from '../../../dispatch/context.js';
import { describeDoubt } from '../../../media/scan/scanned-deck.js';
import { exportDocument } from '../../../operator/export-document.js';
import { viewJob } from '../../../operator/job-view.js';
import type { JobView } from '../../../operator/views.js';
import { HttpRefusal } from '../refusal.js';
import {
  call,
  flagIn,
  hostsOf,
  numberIn,
  ORIGIN,
  signalOf,
  type WebContext,
  type WebEnv,
  type WebRequest,
} from '../request.js';
import { Upload } from '../upload.js';
import { FROM_PAGE, WARNINGS } from '../wire.js';
import { checkFormat } from './documents.js';

const AT_ONCE = { all: 8, each: 4 };
const MAX_DOUBTS_TOLD = 10;
/** The calls of the command line that send data, which it has put in order itself. */
const RELAYED = ['submit-scan', 'punch-tape'];
const MAX_SCANNED_CARDS = 10_000;
const MAX_WAITING = 64;

const label = z.object({
  name: z.string().min(1).default('UPLOAD'),
  host: z.string().min(1).optional(),
  device: z.string().min(1).optional(),
});

/** Reading an upload takes megabytes, so they take turns, and no one user has all the places. */
function inTurn(): MiddlewareHandler<WebEnv> {
  const active: string[] = [];
  const waiting = new Set<() => void>();
  return async (request, next) => {
    const { name } = request.var.user;
    while (active.length >= AT_ONCE.all || active.filter((each) => each === name).length >= AT_ONCE.each) {
      if (waiting.size >= MAX_WAITING)
        throw new HttpRefusal(503, 'too many uploads are under way; try again shortly', 5);
      await new Promise<void>((wake) => waiting.add(wake));
    }
    active.push(name);
    try {
      await next();
    } finally {
      active.splice(active.indexOf(name), 1);
      for (const wake of waiting) wake();
      waiting.clear();
    }
  };
}

function created(request: WebRequest, jobs: readonly JobView[], warnings: readonly string[]): Response {
  if (warnings.length > 0) request.header(WARNINGS, encodeURIComponent(JSON.stringify(warnings)));
  request.header('location', `/api/jobs/${jobs[0]?.id ?? ''}`);
  return request.json(jobs, 201);
}

/** The ways to send a file: each takes it as the body of the request. */
export function uploadRoutes(web: WebContext): Hono<WebEnv> {
  const { spool, dispatcher } = web;
  const hostIn = (request: WebRequest): string => {
    const hosts = hostsOf(web, request.var.user);
    const { host = hosts[0] ?? '' } = label.parse(request.req.query());
    if (hosts.includes(host)) return host;
    dispatcher.host(host);
    throw new HttpRefusal(403, `${host} is not among the "hosts" of [web]; choose from ${hosts.join(', ')}`);
  };
  const hasRoom: MiddlewareHandler<WebEnv> = async (request, next) => {
    const { name, operator } = request.var.user;
    const { user_megabytes } = web.settings;
    if (!operator && spool.jobs.bytesOwnedBy(name) >= user_megabytes * 1e6)
      throw new HttpRefusal(
        507,
        `your jobs fill your ${user_megabytes} MB of the spool; ask the operator to purge some`,
      );
    await next();
  };
  const spoolAs = async (
    request: WebRequest,
    verb: string,
    upload: Upload,
    more: object = {},
  ): Promise<Response> => {
    const ticket = { ...label.parse(request.req.query()), owner: request.var.user.name, ...more };
    const jobs = await call<JobView[]>(web, verb, ticket, {
      signal: signalOf(request),
      hosts: hostsOf(web, request.var.user),
      code: upload.code,
      records: verb === 'print' ? upload.lines() : RELAYED.includes(verb) ? upload.data() : upload.cards(),
      onItem: (warning: string) => upload.warn(problem('warning', warning)),
    });
    const { warnings } = upload;
    for (const warning of warnings)
      tryToRecord(web, () =>
        spool.messages.post({
          source: ORIGIN,
          job: jobs[0],
          text: describeProblem(warning, operatorWording),
        }),
      );
    return created(
      request,
      jobs,
      warnings.map((warning) => describeProblem(warning)),
    );
  };
  const turn = inTurn();

  return new Hono<WebEnv>()
    .get('/host', async (request) =>
      request.json(
        await call<object>(web, 'describe-host', { host: hostIn(request) }, { signal: signalOf(request) }),
      ),
    )
    .post('/jobs', turn, hasRoom, async (request) => {
      const { name, host: named } = label.parse(request.req.query());
      const host = hostIn(request);
      const upload = await Upload.of(web, request, 'host', 'proof');
      const scanned = await upload.scanned();
      if (!scanned)
        return spoolAs(request, 'submit', upload, {
          // With no host named, the call tells of a deck that looks meant for another.
          host: host === dispatcher.defaultHost ? named : host,
          codePage: upload.punchForHost()?.choice.codePage,
        });
      const entry = {
        name,
        host,
        hosts: hostsOf(web, request.var.user),
        owner: request.var.user.name,
        origin: ORIGIN,
        held: flagIn(request, 'proof'),
      };
      const jobs = await dispatcher.scans.submit(entry, scanned);
      // The page shows them in the proof.
      const doubts = scanned.doubts.slice(0, MAX_DOUBTS_TOLD).map((doubt) => describeDoubt(doubt));
      return created(
        request,
        jobs.map((job) => viewJob(spool, job)),
        request.req.header(FROM_PAGE) ? [] : doubts,
      );
    })
    .post('/print', turn, hasRoom, async (request) =>
      spoolAs(request, 'print', await Upload.of(web, request, 'device')),
    )
    .post('/punch', turn, hasRoom, async (request) =>
      spoolAs(request, 'punch', await Upload.of(web, request, 'device')),
    )
    .on(
      'POST',
      RELAYED.map((verb) => `/${verb}`),
      turn,
      hasRoom,
      async (request) => {
        const cards = numberIn(request, 'cards', MAX_SCANNED_CARDS);
        return spoolAs(
          request,
          basename(request.req.path),
          await Upload.of(web, request, 'host', 'device', 'cards'),
          {
            cards,
            host: hostIn(request),
          },
        );
      },
    )
    .post('/convert', turn, async (request) => {
      const { name } = label.parse(request.req.query());
      const format = request.req.query('to') ?? 'pdf';
      checkFormat('cards', format);
      const cards = await (await Upload.of(web, request, 'to')).fewCards();
      const content = (): AsyncIterable<Uint8Array> =>
        exportDocument({ medium: 'cards', name, setup: {} }, format, () => [cards] as never);
      await web.downloads.rehearse(request.env, content());
      return web.downloads.send(request.env, name, format, content());
    });
}
