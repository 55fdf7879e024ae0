import { Fragment, type VNode } from 'preact';
import { isBadResult, type JobView } from '../../../operator/views.js';
import { linkTo } from './route.js';
import { clockOf, dayOf, isToday } from './wording.js';

export function StateBadge({ job: { display } }: { job: JobView }): VNode {
  return <span class={`badge ${display.tone}`}>{display.label}</span>;
}

export function Result({ job: { result } }: { job: JobView }): VNode | null {
  return result === null ? null : (
    <span class={`verdict ${isBadResult(result) ? 'bad' : 'good'}`}>{result}</span>
  );
}

interface Props {
  /** Oldest first. They are shown newest first. */
  readonly jobs: readonly JobView[];
  readonly brief?: boolean;
  /** Is looked for in the listing of the job that is opened. */
  readonly find?: string;
}

export function JobTable({ jobs, brief = false, find }: Props): VNode | null {
  if (jobs.length === 0) return null;
  const shown = jobs.toReversed();
  const headings = ['Job', 'Name', 'Owner', ...(brief ? [] : ['Host']), 'Time', 'Result', 'State'];
  const opensDay = ({ createdAt }: JobView, at: number): boolean =>
    at === 0 ? !(brief && isToday(createdAt)) : dayOf(createdAt) !== dayOf(shown[at - 1]?.createdAt ?? 0);
  return (
    <table class={jobs.some(({ result }) => result !== null) ? 'jobs' : 'jobs no-results'}>
      <thead>
        <tr>
          {headings.map((heading) => (
            <th key={heading} scope="col" class={heading.toLowerCase()}>
              {heading}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {shown.map((job, at) => (
          <Fragment key={job.id}>
            {opensDay(job, at) && (
              <tr class="day">
                <td colSpan={headings.length}>
                  {isToday(job.createdAt) && 'Today, '}
                  {dayOf(job.createdAt)}
                </td>
              </tr>
            )}
            <tr>
              <td class="job">{job.id}</td>
              <td class="name">
                <a href={linkTo(`jobs/${job.id}`, { find })}>{job.name.trim() || `job ${job.id}`}</a>
              </td>
              <td class="owner">{job.owner}</td>
              {!brief && <td class="host">{job.host}</td>}
              <td class="time">{clockOf(job.createdAt)}</td>
              <td class="result">
                <Result job={job} />
              </td>
              <td class="state">
                <StateBadge job={job} />
              </td>
            </tr>
          </Fragment>
        ))}
      </tbody>
    </table>
  );
}
