import { counted } from '../../base/counted.js';
import { inSteps } from '../../base/give-way.js';
import { UsageError } from '../../base/problem.js';
import type { Spool } from '../../spool/spool.js';
import type { CheckedRequest, Handler } from '../api/types.js';
import { findIds, isInState } from '../find-jobs.js';
import { describeRanges, parseRanges } from '../job-ranges.js';
import { viewJobs } from '../job-view.js';

/** Each lot is one transaction, and so one wait for the disk. */
const JOBS_PER_COMMIT = 20;
const MAX_RANGES_TOLD = 20;

const DONE = { hold: 'held', release: 'released', cancel: 'cancelled', purge: 'purged' } as const;
type Action = keyof typeof DONE;

/**
 * The handler of a call that takes one job or many. Of many, it passes over those that the action does not apply to, so
 * that cancelling a range does not discard the listings of the finished jobs in it.
 */
export function forChosenJobs(spool: Spool, action: Action, act: (job: number) => unknown): Handler<Action> {
  return async ({ job, ...filter }, { signal }) => {
    const filters = Object.values<string | undefined>(filter).filter((text) => text !== undefined);
    if (typeof job === 'number' && filters.length === 0) {
      act(job);
      return { message: `job ${job} ${DONE[action]}` };
    }
    // An unset variable in a script would otherwise choose every job.
    if (filters.some((text) => text.trim() === ''))
      throw new UsageError(`a filter of ${action} may not be empty`);
    const jobs: number[] = [];
    const ids = await chosenIds(spool, { job, ...filter }, signal);
    for await (const some of inSteps(ids, signal, JOBS_PER_COMMIT)) {
      const due = viewJobs(spool, some)
        .filter((view) => isInState(view, filter.state) && view.actions.includes(action))
        .map(({ id }) => id);
      if (due.length > 0) spool.transaction(() => due.forEach((id) => act(id)));
      jobs.push(...due);
    }
    if (action === 'purge') spool.shrink();
    const which = jobs.length > 0 ? `: ${describeRanges(jobs, MAX_RANGES_TOLD)}` : '';
    return { message: `${counted(jobs.length, 'job')} ${DONE[action]}${which}`, jobs };
  };
}

async function chosenIds(
  spool: Spool,
  { job, ...filter }: CheckedRequest<Action>,
  signal: AbortSignal,
): Promise<number[]> {
  let ids: number[] = [];
  for (const [first, last] of parseRanges(String(job)))
    ids = ids.concat(await findIds(spool, { ...filter, after: first - 1, before: last + 1 }, signal));
  return ids;
}
