import type { VNode } from 'preact';
import { awaitsRelease, JOB_DECK, type JobView, type OutputView } from '../../../operator/views.js';
import type { Site } from '../wire.js';
import { ask, outputPath, request } from './api.js';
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
import { messageOf, useShared } from './state.js';
import { amount, clockOf, dayOf } from './wording.js';

type Tab = Pick<OutputView, 'name' | 'medium' | 'records'>;

const ORDER = ['print', 'cards', 'bytes'];

/** What there is to see: listings first, and the job's own deck last. */
function tabsOf({ outputs, cards }: JobView): Tab[] {
  const kept = outputs
    .filter(({ state }) => state !== 'delivered' && state !== 'discarded')
    .toSorted((a, b) => ORDER.indexOf(a.medium) - ORDER.indexOf(b.medium));
  const hasDeck = cards !== null && !outputs.some(({ name }) => name === JOB_DECK);
  return hasDeck ? [...kept, { name: JOB_DECK, medium: 'cards', records: cards }] : kept;
}

function Actions({ job }: { job: JobView }): VNode {
  const { id, state, outputs } = job;
  const held = job.held || outputs.some((output) => awaitsRelease(output.state, output.disposition));
  const over = state === 'done' || state === 'failed' || state === 'cancelled';
  const hasListing = tabsOf(job).some(({ medium }) => medium === 'print');
  const cardInDoubt = outputs.some((output) => output.state === 'in-doubt');
  const button = (command: string, text: string, confirm = false): VNode => (
    <CommandButton key={command} words={[command, id]} confirm={confirm}>
      {text}
    </CommandButton>
  );
  return (
    <div class="buttons small">
      {held ? button('release', 'Release') : !over && button('hold', 'Hold')}
      {state === 'in-doubt' && button('rerun', 'Run again', true)}
      {cardInDoubt && [button('accept', 'Accept the card'), button('repunch', 'Punch it again', true)]}
      {hasListing && button('reprint', 'Reprint', true)}
      {state !== 'cancelled' && button('reroute', 'Reroute', true)}
      {!over && button('priority', 'Priority', true)}
      {(!over || held) && button('cancel', 'Cancel job')}
      {button('purge', 'Purge')}
    </div>
  );
}

/** Where each output has got to. */
function Whereabouts({ job }: { job: JobView }): VNode {
  const all = useShared(devices);
  const tell = ({ name, state, destination, reason, incomplete }: OutputView): string => {
    const device = all.find((each) => each.name === destination);
    const work =
      device?.work?.job?.id === job.id && device.work.job.output === name ? device.work : undefined;
    const place = destination ?? '';
    const words: Partial<Record<typeof state, string>> = {
      waiting: `waiting for ${place}${device?.state === 'stopped' ? ', which is stopped' : ''}`,
      sending: `on ${place}${work?.count ? `, ${work.unit.slice(0, -1)} ${work.count} of ${work.total ?? '…'}` : ''}`,
      saved: `done on ${place}`,
      delivered: `delivered to ${place}, and not kept`,
    };
    const trouble = state === 'waiting' || state === 'sending' ? device?.fault?.message : undefined;
    return [words[state] ?? state, reason ?? trouble, incomplete && 'incomplete'].filter(Boolean).join(': ');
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
  const tabs = tabsOf(job);
  const tab = tabs.find(({ name }) => name === query.get('output')) ?? tabs[0];
  if (!tab) return <p class="panel empty">Nothing of this job is left in the spool.</p>;
  const path = outputPath(job.id, tab.name);
  // A browser tells of a refused download without its reason, so the appliance is asked first.
  const download = (format: string): void => {
    request(`${path}.${format}`, { query: { check: true } }).then(
      () => saveAs(`${path}.${format}`),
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
                {medium === 'bytes' ? 'data' : amount(records, medium === 'cards' ? 'card' : 'line')}
              </span>
            </button>
          ))}
        </div>
        <DownloadMenu formats={site.outputFormats[tab.medium]} choose={download} />
      </div>
      {tab.medium === 'print' && <ListingViewer key={path} path={path} find={query.get('find') ?? ''} />}
      {tab.medium === 'cards' && <DeckViewer key={path} path={path} total={tab.records} />}
      {tab.medium === 'bytes' && (
        <p class="empty">This is data, neither print nor cards. Download it to use it.</p>
      )}
    </section>
  );
}

export function JobPage({ id, site }: { id: number; site: Site }): VNode {
  const { value, error } = useLiveJobs(
    async (signal) => [await ask<JobView>(`/api/jobs/${id}`, { signal })],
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
        <Actions job={job} />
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
