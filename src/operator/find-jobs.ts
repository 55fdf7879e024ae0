import { setImmediate as giveWay } from 'node:timers/promises';
import { UsageError } from '../base/usage-error.js';
import { MAX_SEARCH_LENGTH } from '../media/search-text.js';
import type { JobCriteria } from '../spool/search.js';
import type { Spool } from '../spool/spool.js';
import { viewJob } from './job-view.js';
import { MOMENT_FORMS, momentOf } from './moment.js';
import type { JobView } from './views.js';

/** Few enough that a printer is never kept waiting. */
const JOBS_AT_A_TIME = 200;

/** The criteria, with their times as people give them. */
interface JobFilter extends Omit<JobCriteria, 'since' | 'until'> {
  readonly since?: string | undefined;
  readonly until?: string | undefined;
}

function moment(what: 'since' | 'until', text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  const time = momentOf(text, what === 'since' ? 'start' : 'end');
  if (time === undefined) throw new UsageError(`${what} must be ${MOMENT_FORMS}, not "${text}"`);
  return time;
}

/** The newest jobs that match, oldest first. */
export async function findJobs(spool: Spool, filter: JobFilter, signal: AbortSignal): Promise<JobView[]> {
  if ((filter.text?.length ?? 0) > MAX_SEARCH_LENGTH)
    throw new UsageError(`a search is for at most ${MAX_SEARCH_LENGTH} characters`);
  const times = { since: moment('since', filter.since), until: moment('until', filter.until) };
  const ids = await spool.search.jobs({ ...filter, ...times }, signal);
  const jobs: JobView[] = [];
  while (ids.length > 0) {
    const some = ids.splice(0, JOBS_AT_A_TIME);
    const outputs = spool.outputs.ofAll(some);
    for (const job of spool.jobs.among(some))
      jobs.push(
        viewJob(
          spool,
          job,
          outputs.filter((output) => output.job === job.id),
        ),
      );
    if (ids.length > 0) await giveWay(undefined, { signal });
  }
  return jobs;
}
