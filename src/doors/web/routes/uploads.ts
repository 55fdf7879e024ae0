import { Hono, type MiddlewareHandler } from 'hono';
import { describeProblem, Failure, operatorWording, problem, type Problem } from '../../../base/problem.js';
import { Wakeup } from '../../../base/wakeup.js';
import { tryToRecord } from '../../../dispatch/context.js';
import { describeDoubt } from '../../../media/scan/scanned-deck.js';
import { isOperator } from '../../../operator/api/api.js';
import { fieldsOf, wholeNumber } from '../../../operator/api/from-text.js';
import type { SpoolingCall } from '../../../operator/api/table.js';
import { deckAs } from '../../../operator/export-document.js';
import { ROUTES } from '../api-routes.js';
import { RetryLater } from '../http-error.js';
import {
  answerWith,
  contextOf,
  fieldsInUrl,
  ORIGIN,
  type WebContext,
  type WebEnv,
  type WebRequest,
} from '../request.js';
import { Upload } from '../upload.js';
import { FROM_PAGE, PROBLEMS, WARNINGS } from '../wire.js';
import { checkFormat } from './documents.js';

const AT_ONCE = { all: 8, each: 4 };
const MAX_WAITING = 64;
const MAX_DOUBTS_TOLD = 10;
const MAX_SCANNED_CARDS = 10_000;

/** Reading an upload takes megabytes, so uploads take turns, and no one user has all the places. */
function inTurn(): MiddlewareHandler<WebEnv> {
  const active: (string | undefined)[] = [];
  const freed = new Wakeup();
  let waiting = 0;
  return async (request, next) => {
    const { name } = request.var.caller;
    const { signal } = contextOf(request);
    while (active.length >= AT_ONCE.all || active.filter((each) => each === name).length >= AT_ONCE.each) {
      if (waiting >= MAX_WAITING)
        throw new RetryLater('busy', 'too many uploads are under way', 'try again shortly', 5);
      waiting++;
      await freed.wait(Infinity, signal);
      waiting--;
      signal.throwIfAborted();
    }
    active.push(name);
    try {
      await next();
    } finally {
      active.splice(active.indexOf(name), 1);
      freed.notify();
    }
  };
}

/** The routes that take a file as the body of the request. */
export function uploadRoutes(web: WebContext): Hono<WebEnv> {
  const { spool, settings } = web;

  async function spoolUpload(call: SpoolingCall, request: WebRequest): Promise<Response> {
    const { caller } = request.var;
    if (!isOperator(caller) && spool.jobs.bytesOwnedBy(caller.name ?? '') >= settings.user_megabytes * 1e6) {
      const cause = `your jobs fill your ${settings.user_megabytes} MB of the spool`;
      throw new Failure('over-quota', cause, 'ask the operator to purge some');
    }
    if (call === 'submit-scan') wholeNumber(request.req.query('cards') ?? '', 'cards', MAX_SCANNED_CARDS);
    const parameters = Object.keys(fieldsOf(call)).filter((key) => key !== 'owner');
    const upload = await Upload.of(web, request, parameters);
    const fields = fieldsInUrl(call, request);
    // A host that the user may not use is refused before any time is spent on the file.
    if (call === 'submit') await web.api.answer('describe-host', fields, contextOf(request));
    const scanned = call === 'submit' ? await upload.scanned() : undefined;
    const code = call === 'submit' && !scanned ? upload.punchForHost() : undefined;
    const jobs = await web.api.answer(
      call,
      { ...fields, codepage: code?.choice.codePage },
      {
        ...contextOf(request),
        code,
        scanned,
        upload: (medium) => upload.records(medium),
        emit: (warning) => upload.warn(warning),
      },
    );
    for (const warning of upload.warnings) {
      const text = describeProblem(warning, operatorWording);
      tryToRecord(web, () => spool.messages.post({ source: ORIGIN, job: jobs[0], text }));
    }
    // The page shows a scan's doubts in its proof.
    const doubts = request.req.header(FROM_PAGE) ? [] : (scanned?.doubts.slice(0, MAX_DOUBTS_TOLD) ?? []);
    sendWarnings(request, [
      ...upload.warnings,
      ...doubts.map((doubt) => problem('doubt', describeDoubt(doubt))),
    ]);
    request.header('location', `/api/jobs/${jobs[0]?.id ?? ''}`);
    return answerWith(request, jobs, 201);
  }

  const routes = new Hono<WebEnv>();
  const turn = inTurn();
  for (const call of ['submit', 'submit-scan', 'print', 'punch', 'punch-tape'] as const)
    routes.post(ROUTES[call].path, turn, (request) => spoolUpload(call, request));
  return routes.post('/api/convert', turn, async (request) => {
    const { name = 'UPLOAD', to: format = 'pdf' } = request.req.query();
    checkFormat('cards', format);
    const cards = await (await Upload.of(web, request, ['name', 'to'])).fewCards();
    await web.downloads.rehearse(request.env, deckAs(format, [cards], name));
    return web.downloads.send(request.env, name, format, deckAs(format, [cards], name));
  });
}

function sendWarnings(request: WebRequest, warnings: readonly Problem[]): void {
  if (warnings.length === 0) return;
  const sentences = warnings.map((warning) => describeProblem(warning));
  request.header(WARNINGS, encodeURIComponent(JSON.stringify(sentences)));
  // Both headers together could pass a client's limit on their size, so only a client that asks gets the second.
  if (request.req.header(FROM_PAGE)) request.header(PROBLEMS, encodeURIComponent(JSON.stringify(warnings)));
}
