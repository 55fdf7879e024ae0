import { Failure } from '../../base/problem.js';
import type { Output } from '../../spool/model.js';
import type { Spool } from '../../spool/spool.js';
import { isOperator } from '../api/api.js';
import type { Handlers, OperatorContext } from '../api/types.js';
import { findJobs } from '../find-jobs.js';
import { awaitsRelease, viewJob } from '../job-view.js';
import { forChosenJobs } from './many-jobs.js';

export function jobCalls({ spool }: OperatorContext): Handlers {
  const { jobs, outputs } = spool;
  return {
    jobs: (request, { caller, signal }) =>
      findJobs(spool, { ...request, ownedBy: isOperator(caller) ? undefined : caller.name }, signal),
    job: ({ job }) => viewJob(spool, jobs.get(job)),
    hold: forChosenJobs(spool, 'hold', (job) => jobs.setHeld(job, true)),
    release: forChosenJobs(spool, 'release', (job) => releaseJob(spool, job)),
    priority: ({ job, n }) => ({ message: `job ${jobs.setPriority(job, n).id} has priority ${n}` }),
    cancel: forChosenJobs(spool, 'cancel', (job) => jobs.cancel(job)),
    purge: forChosenJobs(spool, 'purge', (id) => {
      const job = jobs.get(id);
      spool.transaction(() => {
        jobs.purge(id);
        spool.messages.post({ source: 'operator', job, text: `${job.name} purged` });
      });
    }),
    async rerun({ job }) {
      const { state } = jobs.get(job);
      if (state === 'in-doubt' || state === 'at-host') jobs.requeue(job);
      else if (state === 'done' || state === 'failed')
        await outputs.findDamage(job).then(() => jobs.remake(job));
      else throw new Failure('wrong-state', `job ${job} is not in doubt: it is ${state}`);
      return { message: `job ${job} queued again` };
    },
    accept({ job }) {
      const output = outputInDoubt(spool, job);
      const { finished, begun, document } = output;
      outputs.resume(output, begun);
      const isWhole =
        finished === 0 && begun === document.records && (begun > 1 || document.medium === 'bytes');
      return { message: isWhole ? 'all of it accepted' : `card ${begun} accepted` };
    },
    repunch({ job }) {
      const output = outputInDoubt(spool, job);
      outputs.resume(output, output.finished);
      const place = output.document.medium === 'bytes' ? 'the start' : `card ${output.finished + 1}`;
      return { message: `punching again from ${place}` };
    },
  };
}

export function releaseJob(spool: Spool, id: number): void {
  spool.transaction(() => {
    spool.jobs.setHeld(id, false);
    for (const output of spool.outputs.of(id).filter(awaitsRelease)) spool.outputs.resume(output);
  });
}

function outputInDoubt(spool: Spool, id: number): Output {
  const output = spool.outputs.of(spool.jobs.get(id).id).find(({ state }) => state === 'in-doubt');
  if (!output) throw new Failure('wrong-state', `job ${id} has no card in doubt`);
  return output;
}
