import type { Job, Output, OutputState } from '../spool/model.js';
import { describeDestination, isKept } from '../spool/outputs.js';
import type { Spool } from '../spool/spool.js';
import type { Display, JobView, OutputView } from './views.js';

const PENDING: readonly OutputState[] = ['waiting', 'sending', 'in-doubt'];

const JOB_DISPLAYS: Readonly<Record<JobView['state'], readonly [Display['tone'], label?: string]>> = {
  queued: ['faint'],
  held: ['wary'],
  running: ['active'],
  'at-host': ['active', 'at host'],
  output: ['active', 'output due'],
  'in-doubt': ['bad', 'in doubt'],
  done: ['good'],
  failed: ['bad'],
  cancelled: ['faint'],
};

/** `joint` is the word that leads to the destination, as in `done on lp1`. */
const OUTPUT_DISPLAYS: Readonly<
  Record<OutputState, readonly [Display['tone'], state: string, joint?: string]>
> = {
  waiting: ['faint', 'waiting', 'for'],
  sending: ['active', 'going out', 'to'],
  held: ['wary', 'held', 'for'],
  'in-doubt': ['bad', 'in doubt', 'on'],
  saved: ['good', 'done', 'on'],
  delivered: ['good', 'delivered', 'to'],
  discarded: ['faint', 'discarded'],
  damaged: ['bad', 'damaged'],
};

const MAX_SHARED = 500;
const sharedParts = new Map<string, object>();

/** Most jobs look alike, and a long list of them takes half the memory if they share the parts that a key decides. */
function shared<T extends object>(key: string, part: T): T {
  if (!sharedParts.has(key) && sharedParts.size < MAX_SHARED) sharedParts.set(key, part);
  return (sharedParts.get(key) ?? part) as T;
}

/** A job as every front end shows it. Its passwords are left out. */
export function viewJob(spool: Spool, job: Job, outputs = spool.outputs.of(job.id)): JobView {
  const state = stateOf(job, outputs);
  // Scripts wait for the state `done`, so the hold on a finished job shows in its display alone.
  const shown = job.held && state === 'done' ? 'held' : state;
  const [tone, label = shown] = JOB_DISPLAYS[shown];
  const actions = actionsFor(job, state, outputs);
  return {
    id: job.id,
    name: job.name,
    owner: job.owner,
    origin: job.origin,
    host: job.host ?? null,
    state,
    held: job.held,
    priority: job.priority,
    cards: job.deck?.records ?? null,
    outcome: job.outcome ?? null,
    result: job.result ?? null,
    createdAt: job.createdAt,
    outputs: outputs.map(viewOutput),
    display: shared(`job ${shown}`, { state: shown, label, tone }),
    actions: shared(`actions ${actions.join()}`, actions),
  };
}

/** The jobs with these ids, oldest first. An unknown id is skipped. */
export function viewJobs(spool: Spool, ids: readonly number[]): JobView[] {
  const outputs = new Map(ids.map((id): [number, Output[]] => [id, []]));
  for (const output of spool.outputs.ofAll(ids)) outputs.get(output.job)?.push(output);
  return spool.jobs.among(ids).map((job) => viewJob(spool, job, outputs.get(job.id)));
}

/** Whether an output was stopped on its way. One that was only ever meant to be held is not released with its job. */
export function awaitsRelease({ state, disposition: { action } }: Output): boolean {
  return state === 'held' && (action === 'save' || action === 'transmit');
}

export function namesThatApply(candidates: Readonly<Record<string, boolean>>): string[] {
  return Object.keys(candidates).filter((name) => candidates[name]);
}

function stateOf({ state, held, endedAt }: Job, outputs: readonly Output[]): JobView['state'] {
  const pending = endedAt !== undefined && outputs.some((output) => PENDING.includes(output.state));
  if (held && (pending || state === 'queued')) return 'held';
  return pending ? 'output' : state;
}

function actionsFor(job: Job, state: JobView['state'], outputs: readonly Output[]): string[] {
  const held = job.held || outputs.some(awaitsRelease);
  const over = state === 'done' || state === 'failed' || state === 'cancelled';
  const has = (wanted: OutputState): boolean => outputs.some((output) => output.state === wanted);
  return namesThatApply({
    release: held,
    hold: !held && !over,
    rerun: state === 'in-doubt' || (has('damaged') && job.deck !== undefined),
    accept: has('in-doubt'),
    repunch: has('in-doubt'),
    reprint: outputs.some((output) => output.document.medium === 'print' && isKept(output)),
    reroute: !over || outputs.some(isKept),
    priority: !over,
    cancel: !over || (held && state !== 'cancelled'),
    purge: true,
  });
}

function viewOutput({
  name,
  document,
  state,
  disposition,
  finished,
  incomplete,
  reason,
}: Output): OutputView {
  const destination = disposition.to ? describeDestination(disposition.to) : null;
  const [tone, word, joint] = OUTPUT_DISPLAYS[state];
  const label = joint && destination ? `${word} ${joint} ${destination}` : word;
  return {
    name,
    medium: document.medium,
    records: document.records,
    state,
    disposition: disposition.action,
    destination,
    finished,
    incomplete,
    reason: reason ?? null,
    display: shared(`output ${label}`, { state: word, label, tone }),
  };
}
