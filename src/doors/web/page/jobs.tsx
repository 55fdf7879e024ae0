import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { counted } from '../../../base/counted.js';
import type { User } from '../wire.js';
import { call } from './api.js';
import { Icon } from './icon.js';
import { JobTable } from './job-table.js';
import { useLiveJobs } from './live-jobs.js';
import { Problem } from './notices.js';
import { amend, linkTo, route } from './route.js';
import { useShared } from './state.js';

const JOBS_A_PAGE = 100;
const ROOMY = '(min-width: 56rem)';
const TYPING_PAUSE_MS = 250;

/** A day in the browser's time zone, which may not be the appliance's. */
function instant(day: string | undefined, time: string): string | undefined {
  const date = new Date(`${day ?? ''}T${time}`);
  return Number.isNaN(date.getTime()) ? undefined : date.toISOString();
}

export function JobsPage({ user }: { user: User }): VNode {
  const filters: Partial<Record<string, string>> = Object.fromEntries(useShared(route).query);
  const { before, ...criteria } = filters;
  const query = {
    ...criteria,
    before: before === undefined ? undefined : Number(before),
    since: instant(filters.since, '00:00:00'),
    until: instant(filters.until, '23:59:59.999'),
    count: JOBS_A_PAGE + 1,
  };
  const found = useLiveJobs((signal) => call({ call: 'jobs', ...query }, { signal }), JSON.stringify(query), {
    mayGrow: before === undefined,
  });
  const jobs = found.value?.slice(-JOBS_A_PAGE) ?? [];
  const more = jobs.length < (found.value?.length ?? 0);
  const filtered = Object.keys(criteria).length > 0;

  const [unfolded] = useState(
    () => matchMedia(ROOMY).matches || Object.keys(criteria).some((key) => key !== 'q'),
  );
  const typing = useRef<ReturnType<typeof setTimeout> | undefined>(undefined);
  useEffect(() => () => clearTimeout(typing.current), []);
  const apply = (form: HTMLFormElement, afterMs: number): void => {
    const fields = Object.fromEntries(new FormData(form)) as Record<string, string>;
    clearTimeout(typing.current);
    typing.current = setTimeout(() => amend({ ...fields, before: undefined }), afterMs);
  };
  const field = (name: string, label: string): VNode => (
    <label>
      {label}
      <input name={name} defaultValue={filters[name] ?? ''} autocomplete="off" autocapitalize="off" />
    </label>
  );
  const day = (name: string, label: string): VNode => (
    <label>
      {label}
      <input name={name} type="date" defaultValue={filters[name] ?? ''} />
    </label>
  );
  return (
    <>
      <div class="heading">
        <h1>{user.operator ? 'Jobs' : 'Your jobs'}</h1>
        <p class="hint" role="status">
          {found.stale ? 'Searching…' : `${more ? 'The latest ' : ''}${counted(jobs.length, 'job')}`}
        </p>
      </div>
      <form
        class="filters"
        role="search"
        onInput={(event) => apply(event.currentTarget, TYPING_PAUSE_MS)}
        onSubmit={(event) => {
          event.preventDefault();
          apply(event.currentTarget, 0);
        }}
      >
        <div class="search">
          <Icon name="search" />
          <input
            name="q"
            type="search"
            aria-label="Search the listings"
            placeholder="Search the listings"
            defaultValue={filters.q ?? ''}
            autocomplete="off"
          />
        </div>
        <details open={unfolded}>
          <summary>By name, result or date</summary>
          <div>
            {field('name', 'Name')}
            {user.operator && field('owner', 'Owner')}
            {field('result', 'Result')}
            {day('since', 'From')}
            {day('until', 'To')}
          </div>
        </details>
        <button hidden>Search</button>
      </form>
      <Problem text={found.error} />
      <div class="panel">
        {found.value?.length === 0 && <p class="empty">{filtered ? 'No job matches.' : 'No jobs yet.'}</p>}
        <JobTable jobs={jobs} find={filters.q} />
      </div>
      <div class="buttons end">
        {before !== undefined && (
          <a class="button" href={linkTo('jobs', criteria)}>
            Latest
          </a>
        )}
        {more && (
          <a
            class="button"
            href={linkTo('jobs', { ...criteria, before: jobs[0]?.id })}
            onClick={() => scrollTo(0, 0)}
          >
            Older
          </a>
        )}
      </div>
    </>
  );
}
