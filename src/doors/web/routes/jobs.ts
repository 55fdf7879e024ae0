import { Hono } from 'hono';
import { rowsWanted } from '../../../operator/commands/messages.js';
import { findJobs } from '../../../operator/find-jobs.js';
import { viewJob } from '../../../operator/job-view.js';
import type { JobView } from '../../../operator/views.js';
import { streamEvents } from '../event-stream.js';
import {
  withoutIdleTimeout,
  call,
  checkParameters,
  jobIn,
  numberIn,
  signalOf,
  type WebContext,
  type WebEnv,
} from '../request.js';

export function jobRoutes(web: WebContext): Hono<WebEnv> {
  const { spool } = web;
  return new Hono<WebEnv>()
    .get('/jobs', async (request) => {
      const { user } = request.var;
      checkParameters(request, ['q', 'name', 'owner', 'result', 'since', 'until', 'count', 'before']);
      const given = Object.entries(request.req.query()).filter(([, value]) => value !== '');
      const { q: text, name, owner, result, since, until, count } = Object.fromEntries(given);
      const filter = {
        ...{ text, name, owner, result, since, until },
        ownedBy: user.operator ? undefined : user.name,
        before: numberIn(request, 'before'),
        limit: rowsWanted(count),
      };
      return request.json(await withoutIdleTimeout(request, findJobs(spool, filter, signalOf(request))));
    })
    .get('/jobs/:job', (request) => request.json(viewJob(spool, jobIn(web, request))))
    .get('/jobs/:job/wait', (request) => {
      const { id } = jobIn(web, request);
      return streamEvents(request, async (send, signal) => {
        const tell = (progress: string): void => send(JSON.stringify({ progress }));
        const job = await call<JobView>(
          web,
          'wait',
          { job: id, withCauses: request.var.user.operator },
          { signal, onItem: tell },
        );
        send(JSON.stringify({ job }));
      });
    });
}
