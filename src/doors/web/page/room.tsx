import type { VNode } from 'preact';
import type { Site } from '../../../operator/views.js';
import type { User } from '../wire.js';
import { call } from './api.js';
import { CommandButton } from './commands.js';
import { DevicePanel } from './device.js';
import { Icon } from './icon.js';
import { JobTable } from './job-table.js';
import { useLiveJobs } from './live-jobs.js';
import { MessageLog } from './messages.js';
import { devices } from './news.js';
import { Problem } from './notices.js';
import { linkTo } from './route.js';
import { useShared } from './state.js';

const LATEST_JOBS = 7;

export function RoomPage({ user, site }: { user: User; site: Site }): VNode {
  const all = useShared(devices);
  const jobs = useLiveJobs((signal) => call({ call: 'jobs', count: LATEST_JOBS }, { signal }), '', {
    mayGrow: true,
  });
  return (
    <>
      <div class="heading">
        <h1>Machine room</h1>
        <a class="button primary" href={linkTo('submit')}>
          <Icon name="send" /> Submit a deck
        </a>
      </div>
      <div class="devices">
        {all.map((device) => (
          <DevicePanel key={device.name} device={device} />
        ))}
      </div>
      <div class="columns">
        <section class="panel" aria-labelledby="latest">
          <div class="heading">
            <h2 id="latest">{user.operator ? 'Latest jobs' : 'Your latest jobs'}</h2>
            <a href={linkTo('jobs')}>All jobs</a>
          </div>
          <Problem text={jobs.error} />
          {jobs.value?.length === 0 && <p class="empty">No jobs yet. Drop a deck anywhere on this page.</p>}
          <JobTable jobs={jobs.value ?? []} brief />
        </section>
        <section class="panel" aria-labelledby="messages">
          <div class="heading">
            <h2 id="messages">Messages</h2>
          </div>
          <MessageLog />
        </section>
      </div>
      {user.operator && (
        <details class="panel commands">
          <summary>All operator commands</summary>
          <div class="buttons">
            {site.commands.map(({ name }) => (
              <CommandButton key={name} words={[name]} confirm>
                {name}
              </CommandButton>
            ))}
          </div>
        </details>
      )}
    </>
  );
}
