import { setImmediate as giveWay } from 'node:timers/promises';
import type { CheckedRequest } from './api/types.js';
import { UsageError } from '../base/usage-error.js';
import { MAX_SEARCH_LENGTH } from '../media/search-text.js';
import type { JobCriteria } from '../spool/search.js';
import type { Spool } from '../spool/spool.js';
import { viewJob } from './job-view.js';
import { MOMENT_FORMS, momentOf } from './moment.js';
import type { JobView } from './views.js';

/** Few enough that a printer is never kept waiting. */
const JOBS_AT_A_TIME = 200;
const MAX_JOBS_FILTERED = 1_000_000;

type JobFilter = CheckedRequest<'jobs'> & Pick<JobCriteria, 'ownedBy'>;

function moment(what: 'since' | 'until', text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  const time = momentOf(text, what === 'since' ? 'start' : 'end');
  if (time === undefined) throw new UsageError(`${what} must be ${MOMENT_FORMS}, not "${text}"`);
  return time;
}

/** The newest jobs that match, oldest first. */
export async function findJobs(
  spool: Spool,
  { q: text, count, state, ...filter }: JobFilter,
  signal: AbortSignal,
): Promise<JobView[]> {
  if ((text?.length ?? 0) > MAX_SEARCH_LENGTH)
    throw new UsageError(`a search is for at most ${MAX_SEARCH_LENGTH} characters`);
  const times = { since: moment('since', filter.since), until: moment('until', filter.until) };
  // The spool does not store the state that is shown, so that filter has to look at every job that passes the others.
  const limit = state === undefined ? count : MAX_JOBS_FILTERED;
  const ids = await spool.search.jobs({ ...filter, ...times, text, limit }, signal);
  let found: JobView[] = [];
  while (ids.length > 0 && found.length < count) {
    const some = ids.splice(-JOBS_AT_A_TIME);
    const outputs = spool.outputs.ofAll(some);
    const jobs = spool.jobs.among(some).map((job) =>
      viewJob(
        spool,
        job,
        outputs.filter((output) => output.job === job.id),
      ),
    );
    found = [...jobs.filter(({ display }) => state === undefined || display.state === state), ...found];
    if (ids.length > 0) await giveWay(undefined, { signal });
  }
  return found.slice(-count);
}
