import type { Output } from '../../spool/model.js';
import type { Spool } from '../../spool/spool.js';
import { done, jobNumber, type OperatorCommand } from '../command.js';
import { viewJob } from '../job-view.js';
import { table } from '../table.js';
import { describeOutput } from '../views.js';
import { rowsWanted } from './messages.js';

export const jobCommands: readonly OperatorCommand[] = [
  {
    name: 'jobs',
    operands: '[COUNT]',
    summary: 'show the latest jobs and their outputs',
    run([count], { spool }) {
      const jobs = spool.jobs.list({ limit: rowsWanted(count) }).map((job) => viewJob(spool, job));
      const rows = jobs.map(({ id, name, owner, host, state, outputs }) => {
        return [id, name, owner, host ?? '-', state, outputs.map(describeOutput).join(', ')];
      });
      return { lines: table(['JOB', 'NAME', 'OWNER', 'HOST', 'STATE', 'OUTPUTS'], rows), data: jobs };
    },
  },
  {
    name: 'hold',
    operands: 'JOB',
    summary: 'keep a job from starting, and its output from being sent',
    run: ([job], { spool }) => done(`job ${spool.jobs.setHeld(jobNumber(job), true).id} held`),
  },
  {
    name: 'release',
    operands: 'JOB',
    summary: 'let a held job go on',
    run: ([job], { spool }) => done(`job ${spool.jobs.setHeld(jobNumber(job), false).id} released`),
  },
  {
    name: 'cancel',
    operands: 'JOB',
    summary: 'end a job and discard its output',
    run: ([job], { spool }) => done(`job ${spool.jobs.cancel(jobNumber(job)).id} cancelled`),
  },
  {
    name: 'rerun',
    operands: 'JOB',
    summary: 'run again a job that is in doubt',
    run([word], { spool }) {
      const { id, state } = spool.jobs.get(jobNumber(word));
      if (state !== 'in-doubt' && state !== 'at-host')
        throw new Error(`job ${id} is not in doubt: it is ${state}`);
      spool.jobs.requeue(id);
      return done(`job ${id} queued again`);
    },
  },
  {
    name: 'accept',
    operands: 'JOB',
    summary: 'take the card in doubt as punched, and go on',
    run([job], { spool }) {
      const output = inDoubt(spool, jobNumber(job));
      spool.outputs.resume(output, output.begun);
      return done(`card ${output.begun} accepted`);
    },
  },
  {
    name: 'repunch',
    operands: 'JOB',
    summary: 'punch the card in doubt again, and go on',
    run([job], { spool }) {
      const output = inDoubt(spool, jobNumber(job));
      spool.outputs.resume(output, output.finished);
      return done(`punching again from card ${output.finished + 1}`);
    },
  },
];

function inDoubt(spool: Spool, id: number): Output {
  const output = spool.outputs.of(spool.jobs.get(id).id).find(({ state }) => state === 'in-doubt');
  if (!output) throw new Error(`job ${id} has no card in doubt`);
  return output;
}
