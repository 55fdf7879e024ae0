import type { Job, Output, OutputState } from '../spool/model.js';
import { describeDestination } from '../spool/outputs.js';
import type { Spool } from '../spool/spool.js';
import type { JobView, OutputView } from './views.js';

const PENDING: readonly OutputState[] = ['waiting', 'sending', 'in-doubt'];

/** A job as the operator may see it, which is without its passwords. */
export function viewJob(spool: Spool, job: Job, outputs = spool.outputs.of(job.id)): JobView {
  return {
    id: job.id,
    name: job.name,
    owner: job.owner,
    origin: job.origin,
    host: job.host ?? null,
    state: stateOf(job, outputs),
    held: job.held,
    priority: job.priority,
    cards: job.deck?.records ?? null,
    outcome: job.outcome ?? null,
    result: job.result ?? null,
    createdAt: job.createdAt,
    outputs: outputs.map(viewOutput),
  };
}

function stateOf({ state, held, endedAt }: Job, outputs: readonly Output[]): JobView['state'] {
  const pending = endedAt !== undefined && outputs.some((output) => PENDING.includes(output.state));
  if (held && (pending || state === 'queued')) return 'held';
  return pending ? 'output' : state;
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
  return {
    name,
    medium: document.medium,
    records: document.records,
    state,
    disposition: disposition.action,
    destination: disposition.to ? describeDestination(disposition.to) : null,
    finished,
    incomplete,
    reason: reason ?? null,
  };
}
