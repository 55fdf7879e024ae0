import { giveWay } from '../../base/give-way.js';
import type { CheckedRequest, Exchange, Handlers, OperatorContext } from '../api/types.js';
import { viewDevice } from '../machine-view.js';
import { findJobs } from '../find-jobs.js';
import { viewJob } from '../job-view.js';
import { flagInFilter, jobMatches, messageMatches, MAX_PINNED_SHOWN } from '../views.js';
import type { StatusUpdate, Changed, JobView, NewestRows } from '../views.js';
import { pushChanges } from './push-changes.js';

const MAX_CHANGES = 200;
/** Few enough that a printer is never kept waiting by a search. */
const ROWS_AT_A_TIME = 200;

/** The calls that keep a console's lists up to date. */
export function watchingCalls(operator: OperatorContext): Handlers {
  const { spool } = operator;
  return {
    watch: (_, exchange) => watch(operator, exchange),
    async 'job-rows'(request, { signal }) {
      const { before, filter, count } = request;
      const flag = flagInFilter(filter);
      const list = (query: RowQuery): JobView[] => spool.jobs.list(query).map((job) => viewJob(spool, job));
      if (!flag) return newestRows(list, jobMatches, request, signal);
      const rows = await findJobs(spool, { ...flag, before, count: count + 1 }, signal);
      return { rows: rows.slice(-count), more: rows.length > count };
    },
    'message-rows': (request, { signal }) =>
      newestRows((query) => spool.messages.list(query), messageMatches, request, signal),
  };
}

interface RowQuery {
  readonly before: number | undefined;
  readonly limit: number;
}

export async function newestRows<Row extends { readonly id: number }>(
  list: (query: RowQuery) => Row[],
  matches: (row: Row, filter: string) => boolean,
  { before, filter, count }: CheckedRequest<'job-rows'>,
  signal: AbortSignal,
): Promise<NewestRows<Row>> {
  for (const rows: Row[] = []; ;) {
    const older = list({ before, limit: ROWS_AT_A_TIME }).reverse();
    rows.push(...older.filter((row) => filter === '' || matches(row, filter)));
    const more = older.length === ROWS_AT_A_TIME || rows.length > count;
    if (!more || rows.length >= count) return { rows: rows.slice(0, count).reverse(), more };
    before = older.at(-1)?.id;
    await giveWay(signal);
  }
}

function watch({ spool, dispatcher }: OperatorContext, exchange: Exchange<StatusUpdate>): Promise<void> {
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
      devices: devicesChanged ? dispatcher.devices.map(viewDevice) : undefined,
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
