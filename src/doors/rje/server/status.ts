import { counted } from '../../../base/counted.js';
import type { Job, Output } from '../../../spool/model.js';
import { describeDestination } from '../../../spool/outputs.js';
import type { Spool } from '../../../spool/spool.js';
import { publicOutcome, publicReason } from '../../public-failure.js';
import { RJE } from '../sites.js';
import type { Reply } from '../wire/reply.js';
import type { ServerContext } from './context.js';

const JOBS_LISTED = 10;

/** Another appliance's user process reads these words, straight after the job-id. */
const STATES: Readonly<Record<Job['state'], string>> = {
  queued: 'queued',
  running: 'running',
  'at-host': 'running',
  'in-doubt': 'in doubt',
  done: 'completed',
  failed: 'failed',
  cancelled: 'cancelled',
};

export function stateOf(job: Job): string {
  return job.held && job.state === 'queued' ? 'held' : STATES[job.state];
}

export function blockOf({ document }: Output): string {
  return document.medium === 'cards' ? 'card' : 'page';
}

export function serverStatus({ spool, dispatcher }: ServerContext, user: string): Reply {
  const tally = spool.jobs.tally();
  const ports = dispatcher.devices
    .map((station) => station.status())
    .flatMap(({ port, kind, state, lentTo }) =>
      port === undefined ? [] : [`PORT ${port}: ${kind}, ${state}${lentTo === undefined ? '' : ', lent'}`],
    );
  const jobs = spool.jobs.list({ owner: user, limit: JOBS_LISTED }).filter(({ origin }) => origin === RJE);
  const summary = `Jobs: ${tally.queued} queued, ${tally.running + tally['at-host']} running`;
  return { code: 160, text: [summary, ...ports, ...jobs.map((job) => headline(job, spool))].join('\n') };
}

export function jobStatus(server: ServerContext, job: Job): Reply {
  const outputs = server.spool.outputs.of(job.id).map((output) => outputLine(server, output));
  return { code: 161, text: [headline(job, server.spool), ...outputs].join('\n') };
}

export function outputStatus(server: ServerContext, output: Output): Reply {
  return { code: 150, text: `Job ${output.job} ${outputLine(server, output)}` };
}

function headline(job: Job, spool: Spool): string {
  const held = job.held && job.state !== 'queued' ? ', output held' : '';
  const outcome = publicOutcome(job, spool);
  return `Job ${job.id} ${stateOf(job)} (${job.name} on ${job.host ?? '-'}, priority ${job.priority}${held})${outcome ? `: ${outcome}` : ''}`;
}

function outputLine({ carrier, spool }: ServerContext, output: Output): string {
  const { name, state, document, disposition } = output;
  const reason = publicReason(output, spool);
  const position = carrier.positionOf(output);
  const midway = position > 0 && (state === 'sending' || state === 'held' || state === 'waiting');
  const facts = [
    counted(document.records, document.medium === 'cards' ? 'card' : 'line'),
    ...(disposition.to ? [`to ${describeDestination(disposition.to)}`] : []),
    ...(midway ? [`after ${blockOf(output)} ${position}`] : []),
  ];
  return `${name} ${state} (${facts.join(', ')})${reason === undefined ? '' : `: ${reason}`}`;
}
