import { text } from 'node:stream/consumers';
import { Hono } from 'hono';
import * as z from 'zod';
import { toFailure, toProblem } from '../../../base/problem.js';
import { checked, isOperator, type CallContext } from '../../../operator/api/api.js';
import { CALLS } from '../../../operator/api/table.js';
import { decodeUpload } from '../../../operator/api/upload.js';
import type { Exchange, Result } from '../../../operator/api/types.js';
import { plainAddress } from '../../address.js';
import { isWebCall, ROUTES, withQuery, type Route, type WebCall } from '../api-routes.js';
import { streamEvents } from '../event-stream.js';
import { answerError, statusOf } from '../http-error.js';
import {
  answerWith,
  bodyOf,
  checkParameters,
  contextOf,
  fieldsInUrl,
  jsonOf,
  parseJson,
  routerPath,
} from '../request.js';
import type { WebContext, WebEnv, WebRequest } from '../request.js';

const MAX_LINES_SAID = 10_000;

type Answerer = (request: WebRequest) => Promise<Response>;

/** Carries every call that has a route, apart from those that spool an upload. */
export function callRoutes(web: WebContext): Hono<WebEnv> {
  const resultOf = async <N extends WebCall>(
    call: N,
    request: WebRequest,
    more: Partial<CallContext<N>> = {},
  ): Promise<Result<N>> => {
    const fields = { ...(await fieldsInBody(ROUTES[call], request)), ...fieldsInUrl(call, request) };
    const upload: CallContext<N>['upload'] = (medium) =>
      decodeUpload(medium, bodyOf(request, web.settings.max_bytes));
    return web.api.answer(call, fields, {
      ...contextOf(request),
      upload,
      reached: reachedBy(request),
      ...more,
    });
  };

  const answerWithJson =
    (call: WebCall, { creates }: Route): Answerer =>
    async (request) =>
      answerWith(request, await resultOf(call, request), creates ? 201 : 200);

  const special: Partial<Record<WebCall, Answerer>> = {
    events: (request) => streamEvents(request, (emit) => resultOf('events', request, { emit })),
    async wait(request) {
      // Once the stream has begun, a refusal could no longer have its status.
      await resultOf('job', request);
      return streamEvents(request, async (emit) => emit({ job: await resultOf('wait', request, { emit }) }));
    },
    async jobs(request) {
      checkParameters(request, Object.keys(CALLS.jobs.request.shape));
      const jobs = await resultOf('jobs', request);
      const [oldest] = jobs;
      if (oldest && jobs.length === checked(CALLS.jobs.request, fieldsInUrl('jobs', request)).count) {
        const next = withQuery(ROUTES.jobs.path, { ...request.req.query(), before: oldest.id });
        request.header('link', `<${next}>; rel="next"`);
      }
      return answerWith(request, jobs);
    },
    async op(request) {
      const said: string[] = [];
      const emit = (line: string): void => {
        if (said.push(line) > MAX_LINES_SAID) said.shift();
      };
      try {
        const reply = await resultOf('op', request, { emit });
        return answerWith(request, { ...reply, lines: said.concat(reply.lines) });
      } catch (error) {
        // An operator is told why a command failed, even where the cause names the appliance's files.
        if (statusOf(error) !== undefined || !isOperator(request.var.caller)) throw error;
        return answerError(request, toFailure(toProblem(error)), 409);
      }
    },
  };

  const routes = new Hono<WebEnv>();
  for (const call of Object.keys(ROUTES).filter(isWebCall)) {
    const route: Route = ROUTES[call];
    if (route.body === 'upload' && route.creates) continue;
    routes.on(route.method, routerPath(route.path), special[call] ?? answerWithJson(call, route));
  }
  return routes;
}

async function fieldsInBody({ method, body, maxBytes }: Route, request: WebRequest): Promise<object> {
  if (method === 'GET' || method === 'DELETE' || body === 'upload') return {};
  if (maxBytes !== undefined) return parseJson(await text(bodyOf(request, maxBytes)), z.looseObject({}));
  return body ? { [body.field]: await jsonOf(request, z.unknown()) } : jsonOf(request, z.looseObject({}));
}

function reachedBy(request: WebRequest): Exchange['reached'] {
  const { socket, headers } = request.env.incoming;
  const name = (headers.host ?? '').toLowerCase().replace(/\.?(:\d+)?$/, '');
  return {
    from: plainAddress(request.env.incoming.socket.remoteAddress ?? ''),
    forwardedFor: request.req.header('x-forwarded-for'),
    at: plainAddress(socket.localAddress ?? ''),
    name,
  };
}
