import type { VNode } from 'preact';
import { counted } from '../../../base/counted.js';
import { outputFilePath } from '../api-routes.js';
import { documentsOf, type JobView, type OutputView, type Site } from '../../../operator/views.js';
import { call, request } from './api.js';
import { CommandButton } from './commands.js';
import { DeckViewer } from './deck.js';
import { DownloadMenu, saveAs } from './download.js';
import { Result, StateBadge } from './job-table.js';
import { ListingViewer } from './listing.js';
import { useLiveJobs } from './live-jobs.js';
import { devices } from './news.js';
import { notify, Problem } from './notices.js';
import { Proof } from './proof.js';
import { amend, linkTo, route } from './route.js';
import { useShared } from './state.js';
import { clockOf, dayOf, messageOf } from './wording.js';

/** Where each output has got to. */
function Whereabouts({ job }: { job: JobView }): VNode {
  const all = useShared(devices);
  const tell = ({ name, state, display, destination, reason, incomplete }: OutputView): string => {
    const device = all.find((each) => each.name === destination);
    const work =
      device?.work?.job?.id === job.id && device.work.job.output === name ? device.work : undefined;
    const progress = work?.count && `${work.unit.slice(0, -1)} ${work.count} of ${work.total ?? '…'}`;
    const stopped = state === 'waiting' && device?.state === 'stopped' && 'which is stopped';
    const place = [display.label, progress, stopped].filter(Boolean).join(', ');
    const trouble = (state === 'waiting' || state === 'sending') && device?.fault?.message;
    return [place, reason ?? trouble, incomplete && 'incomplete'].filter(Boolean).join(': ');
  };
  return (
    <dl class="facts">
      {[
        ['Entered', `${dayOf(job.createdAt)}, ${clockOf(job.createdAt)}`],
        ['From', `${job.owner}, by ${job.origin}`],
        ...(job.host === null ? [] : [['Host', job.host]]),
        ...(job.outcome === null ? [] : [['Outcome', job.outcome]]),
        ...job.outputs.map((output) => [output.name, tell(output)]),
      ].map(([term, meaning]) => (
        <div key={term}>
          <dt>{term}</dt>
          <dd>{meaning}</dd>
        </div>
      ))}
    </dl>
  );
}

function Documents({ job, site }: { job: JobView; site: Site }): VNode {
  const { query } = useShared(route);
  const tabs = documentsOf(job);
  const tab = tabs.find(({ name }) => name === query.get('output')) ?? tabs[0];
  if (!tab) return <p class="panel empty">Nothing of this job is left in the spool.</p>;
  const name = { job: job.id, output: tab.name };
  const key = `${job.id}/${tab.name}`;
  // A browser tells of a refused download without its reason, so the appliance is asked first.
  const download = (format: string): void => {
    const path = outputFilePath(job.id, tab.name, format);
    request(`${path}?check`).then(
      () => saveAs(path),
      (error: unknown) => notify(messageOf(error), 'bad'),
    );
  };
  return (
    <section class="panel document" aria-label="Documents">
      <div class="heading">
        <div class="tabs">
          {tabs.map(({ name, medium, records }) => (
            <button
              key={name}
              type="button"
              aria-pressed={name === tab.name}
              onClick={() => amend({ output: name })}
            >
              {name}
              <span class="hint">
                {medium === 'bytes' ? 'data' : counted(records, medium === 'cards' ? 'card' : 'line')}
              </span>
            </button>
          ))}
        </div>
        <DownloadMenu formats={site.outputFormats[tab.medium]} choose={download} />
      </div>
      {tab.medium === 'print' && <ListingViewer key={key} name={name} find={query.get('find') ?? ''} />}
      {tab.medium === 'cards' && <DeckViewer key={key} name={name} total={tab.records} />}
      {tab.medium === 'bytes' && (
        <p class="empty">This is data, neither print nor cards. Download it to use it.</p>
      )}
    </section>
  );
}

export function JobPage({ id, site }: { id: number; site: Site }): VNode {
  const { value, error } = useLiveJobs(
    async (signal) => [await call({ call: 'job', job: id }, { signal })],
    '',
    {
      mayGrow: false,
    },
  );
  const job = value?.[0];
  if (!job) {
    return (
      <>
        <div class="heading">
          <h1>Job {id}</h1>
          <a href={linkTo('jobs')}>All jobs</a>
        </div>
        <Problem text={error} />
        {value && <p class="panel empty">This job has been purged.</p>}
      </>
    );
  }
  return (
    <>
      <div class="heading">
        <div class="title">
          <h1>
            <span class="number">Job {id}</span> {job.name}
          </h1>
          <span role="status">
            <StateBadge job={job} /> <Result job={job} />
          </span>
        </div>
        <div class="buttons small">
          {job.actions.map((action) => (
            <CommandButton key={action} words={[action, id]} />
          ))}
        </div>
      </div>
      <Whereabouts job={job} />
      {job.state === 'held' && job.outputs.length === 0 ? (
        <Proof job={id}>
          <Documents job={job} site={site} />
        </Proof>
      ) : (
        <Documents job={job} site={site} />
      )}
    </>
  );
}
