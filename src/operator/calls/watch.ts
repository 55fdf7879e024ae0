import { setImmediate as giveWay } from 'node:timers/promises';
import * as z from 'zod';
import type { OperatorContext } from '../command.js';
import type { Call, Exchange } from '../control/server.js';
import { findJobs } from '../find-jobs.js';
import { viewJob } from '../job-view.js';
import { flagInFilter, jobMatches, messageMatches, MAX_PINNED_SHOWN } from '../views.js';
import type { StatusUpdate, Changed, NewestRows } from '../views.js';
import { pushChanges } from './push-changes.js';

const MAX_CHANGES = 200;
const MAX_ROWS = 2000;
/** Few enough that a printer is never kept waiting by a search. */
const ROWS_AT_A_TIME = 200;

const stretchRequest = z.object({
  before: z.int().optional(),
  filter: z.string().default(''),
  count: z.int().min(1).max(MAX_ROWS),
});

/** The calls that keep a console's lists up to date. */
export function watchingCalls(operator: OperatorContext): Record<string, Call> {
  const { spool } = operator;
  const stretch =
    <Row extends { readonly id: number }>(
      list: (query: { before: number | undefined; limit: number }) => Row[],
      matches: (row: Row, filter: string) => boolean,
    ): Call =>
    async (request, { signal }): Promise<NewestRows<Row>> => {
      const { before: start, filter, count } = stretchRequest.parse(request);
      let rows: Row[] = [];
      for (let before = start; ;) {
        const older = list({ before, limit: ROWS_AT_A_TIME });
        rows = [...older.filter((row) => matches(row, filter)), ...rows];
        const more = older.length === ROWS_AT_A_TIME || rows.length > count;
        if (!more || rows.length >= count) return { rows: rows.slice(-count), more };
        before = older[0]?.id;
        await giveWay(undefined, { signal });
      }
    };
  const jobsByRow = stretch((query) => spool.jobs.list(query).map((job) => viewJob(spool, job)), jobMatches);
  return {
    watch: (_request, exchange) => watch(operator, exchange),
    jobs: async (request, exchange) => {
      const { before, filter, count } = stretchRequest.parse(request);
      const flag = flagInFilter(filter);
      if (!flag) return jobsByRow(request, exchange);
      const rows = await findJobs(spool, { ...flag, before, limit: count + 1 }, exchange.signal);
      return { rows: rows.slice(-count), more: rows.length > count };
    },
    messages: stretch((query) => spool.messages.list(query), messageMatches),
  };
}

function watch({ spool, dispatcher }: OperatorContext, exchange: Exchange): Promise<void> {
  const touched = { job: new Set<number>(), message: new Set<number>() };
  let first = true;
  let devicesChanged = true;
  const listen = (changed: () => void): (() => void)[] => [
    spool.changes.listen(({ kind, id }) => {
      if (touched[kind].size <= MAX_CHANGES) touched[kind].add(id);
      changed();
    }),
    dispatcher.deviceChanges.listen(() => {
      devicesChanged = true;
      changed();
    }),
  ];
  return pushChanges(exchange, listen, (): StatusUpdate => {
    const messages = changesTo(touched.message, (id) => spool.messages.get(id));
    const jobs = changesTo(touched.job, (id) => {
      const job = spool.jobs.find(id);
      return job && viewJob(spool, job);
    });
    const update = {
      jobs,
      messages,
      tally: first || jobs ? spool.jobs.tally() : undefined,
      pinned: first || messages ? spool.messages.pinned(MAX_PINNED_SHOWN) : undefined,
      devices: devicesChanged ? dispatcher.devices.map((station) => station.status()) : undefined,
    };
    first = devicesChanged = false;
    return update;
  });
}

/** Empties the set. */
function changesTo<Row>(
  touched: Set<number>,
  find: (id: number) => Row | undefined,
): Changed<Row> | undefined {
  const ids = [...touched];
  touched.clear();
  if (ids.length === 0) return undefined;
  if (ids.length > MAX_CHANGES) return 'many';
  const found = ids.map(find);
  return { rows: found.filter((row) => row !== undefined), gone: ids.filter((_, at) => !found[at]) };
}
