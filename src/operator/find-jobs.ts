import { inSteps } from '../base/give-way.js';
import { UsageError } from '../base/problem.js';
import { MAX_SEARCH_LENGTH } from '../media/search-text.js';
import type { JobCriteria } from '../spool/search.js';
import type { Spool } from '../spool/spool.js';
import type { CheckedRequest } from './api/types.js';
import { viewJobs } from './job-view.js';
import { MOMENT_FORMS, momentOf } from './moment.js';
import type { JobView } from './views.js';

const MAX_JOBS_FILTERED = 1_000_000;

type JobFilter = Omit<CheckedRequest<'jobs'>, 'count'> & Pick<JobCriteria, 'ownedBy' | 'after'>;

function moment(what: 'since' | 'until', text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  const time = momentOf(text, what === 'since' ? 'start' : 'end');
  if (time === undefined) throw new UsageError(`${what} must be ${MOMENT_FORMS}, not "${text}"`);
  return time;
}

/** The ids of the newest jobs that pass every filter but `state`, oldest first. */
export function findIds(
  spool: Spool,
  { q: text, ...filter }: JobFilter,
  signal: AbortSignal,
  limit = MAX_JOBS_FILTERED,
): Promise<number[]> {
  if ((text?.length ?? 0) > MAX_SEARCH_LENGTH)
    throw new UsageError(`a search is for at most ${MAX_SEARCH_LENGTH} characters`);
  const times = { since: moment('since', filter.since), until: moment('until', filter.until) };
  return spool.search.jobs({ ...filter, ...times, text, limit }, signal);
}

export function isInState({ display }: JobView, state: JobFilter['state']): boolean {
  return state === undefined || display.state === state;
}

/** The newest jobs that match, oldest first. */
export async function findJobs(
  spool: Spool,
  { count, ...filter }: JobFilter & { readonly count: number },
  signal: AbortSignal,
): Promise<JobView[]> {
  // The spool does not store the state that is shown, so that filter has to look at every job that passes the others.
  const ids = await findIds(spool, filter, signal, filter.state === undefined ? count : undefined);
  const found: JobView[] = [];
  for await (const some of inSteps(ids.reverse(), signal)) {
    const jobs = viewJobs(spool, some).filter((job) => isInState(job, filter.state));
    if (found.push(...jobs.reverse().slice(0, count - found.length)) === count) break;
  }
  return found.reverse();
}
