import { BadCommand } from '../../../dispatch/net-cards.js';
import { hasEnded, PRIORITY, type Job, type Output } from '../../../spool/model.js';
import { sinkOf } from '../../../spool/output-table.js';
import { isKept } from '../../../spool/outputs.js';
import type { Spool } from '../../../spool/spool.js';
import { describeForCaller } from '../../public-failure.js';
import { BY_ITS_USER } from '../deferred-replies.js';
import { RJE } from '../sites.js';
import type { Alteration, JobCommand, Target } from '../wire/command.js';
import type { Fate } from '../wire/pathname.js';
import type { Reply } from '../wire/reply.js';
import type { ServerContext } from './context.js';
import { checkRoomForRoute, type Logon } from './logon.js';
import { controlOutput } from './output-controls.js';
import { jobStatus, outputStatus, serverStatus, stateOf } from './status.js';

/** The commands about jobs that are already here. */
export async function obeyJobCommand(
  command: JobCommand,
  logon: Logon,
  server: ServerContext,
): Promise<Reply> {
  const { spool } = server;
  const own = (word: string): Job => ownJob(spool, logon.user, word);
  switch (command.verb) {
    case 'STATUS': {
      if (command.job === undefined) return serverStatus(server, logon.user);
      const job = own(command.job);
      if (command.output === undefined) return jobStatus(server, job);
      return outputStatus(server, outputOf(spool, job, command.output));
    }
    case 'CANCEL': {
      const { id, state } = own(command.job);
      if (state === 'cancelled') throw new BadCommand(504, `job ${id} has been cancelled already`);
      spool.jobs.cancel(id, BY_ITS_USER);
      return { code: 262, text: `Job ${id} cancelled as requested` };
    }
    case 'ALTER': {
      const job = own(command.job);
      return {
        code: 263,
        text: `Job ${job.id} altered as requested to state ${await alter(job, command, server)}`,
      };
    }
    case 'CHANGE':
      change(own(command.job), command.output, command.fate, logon, server);
      return { code: 200, text: 'OK' };
    case 'CONTROL':
      return controlOutput(command.control, command.count, targetOf(command.target, logon, server), server);
  }
}

/** Other doors take a user's word for their name, so a job that came by one of them is nobody's here. */
function isOwn(job: Job | undefined, user: string): job is Job {
  return job?.origin === RJE && job.owner === user;
}

function ownJob(spool: Spool, user: string, word: string): Job {
  const job = spool.jobs.find(Number(/^(?:job)?(\d{1,15})$/i.exec(word)?.[1] ?? 0));
  if (!isOwn(job, user)) throw new BadCommand(464, 'that job is not known, or is not yours');
  return job;
}

function findOutput(spool: Spool, job: Job, name: string): Output | undefined {
  return spool.outputs.of(job.id).find((output) => output.name.toLowerCase() === name);
}

function outputOf(spool: Spool, job: Job, name: string): Output {
  const output = findOutput(spool, job, name);
  if (!output) throw new BadCommand(504, `job ${job.id} has no such output${hasEnded(job) ? '' : ' yet'}`);
  return output;
}

function targetOf(target: Target, logon: Logon, { spool, sites }: ServerContext): Output {
  if ('job' in target) return outputOf(spool, ownJob(spool, logon.user, target.job), target.output);
  const sink = sinkOf(sites.destination(target.at, logon.sender('output')));
  const output = spool.outputs
    .inState('sending')
    .find(
      ({ job, disposition: { to } }) => to && sinkOf(to) === sink && isOwn(spool.jobs.find(job), logon.user),
    );
  if (!output) throw new BadCommand(504, 'no output of yours is being sent there');
  return output;
}

function change(
  job: Job,
  name: string,
  fate: Fate,
  logon: Logon,
  { spool, sites, carrier }: ServerContext,
): void {
  const disposition = sites.disposition(fate, logon.sender('output'));
  const output = hasEnded(job) ? outputOf(spool, job, name) : findOutput(spool, job, name);
  const others = (job.routing.byName ?? []).filter((route) => route.output !== name);
  if (!output) checkRoomForRoute(others.length);
  spool.transaction(() => {
    spool.jobs.route(job.id, output?.name ?? name, disposition);
    // Whoever listens at a socket now has none of it, even if the address is the same.
    if (!output || disposition.action === 'hold' || disposition.to?.kind !== 'remote') return;
    carrier.forget(output);
    spool.outputs.resume(output, 0);
  });
}

/** Returns the job's new state. */
async function alter(job: Job, alteration: Alteration, server: ServerContext): Promise<string> {
  const { spool, holds, quota, dispatcher } = server;
  const refuse = (why: string): BadCommand => new BadCommand(465, `job ${job.id} cannot be altered: ${why}`);
  if (hasEnded(job) && (alteration.option === 'STOP' || !spool.outputs.of(job.id).some(isKept))) {
    throw refuse('it has ended');
  }
  switch (alteration.option) {
    case 'PRIORITY':
      if (alteration.priority > PRIORITY.highest) {
        throw refuse(`a priority is from ${PRIORITY.lowest} (last) to ${PRIORITY.highest}`);
      }
      return `${stateOf(spool.jobs.setPriority(job.id, alteration.priority))}, priority ${alteration.priority}`;
    case 'HOLD':
      if (quota.isParked(job)) throw refuse(quota.usedUp);
      holds.hold(job);
      return 'held';
    case 'RELEASE':
      if (quota.isParked(job)) throw refuse(quota.usedUp);
      if (!holds.mayRelease(job)) throw refuse('the operator is holding it');
      return stateOf(spool.jobs.setHeld(job.id, false));
    case 'STOP':
      await dispatcher.stopJob(job.id).catch((error: unknown) => {
        throw refuse(describeForCaller(error, server.warn));
      });
      return 'stopped';
  }
}
