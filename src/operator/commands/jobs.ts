import { PRIORITY, type Output } from '../../spool/model.js';
import type { Spool } from '../../spool/spool.js';
import { done, jobNumber, wholeNumber, type OperatorCommand } from '../command.js';
import { findJobs } from '../find-jobs.js';
import { viewJob } from '../job-view.js';
import { table } from '../table.js';
import { awaitsRelease, counted, describeOutput, JOB_FLAGS, timeOf, whereaboutsOf } from '../views.js';
import type { JobView, OutputView } from '../views.js';
import { rowsWanted } from './messages.js';

/** Whether the spool has an output for reprinting once it has gone out. */
const AFTERWARDS: Readonly<Record<OutputView['disposition'], string>> = {
  save: 'kept',
  hold: 'kept',
  transmit: 'not kept',
  discard: 'not kept',
};

export const jobCommands: readonly OperatorCommand[] = [
  {
    name: 'jobs',
    operands: '[COUNT]',
    summary: 'show the latest jobs and their outputs; --search TEXT and --since WHEN choose among them',
    flags: Object.keys(JOB_FLAGS),
    async run([count], { spool, flags: { search: text, ...flags } = {}, signal }) {
      const jobs = await findJobs(spool, { ...flags, text, limit: rowsWanted(count) }, signal);
      const rows = jobs.map(({ id, name, owner, host, state, outputs, createdAt, result }) => {
        const outputsTold = outputs.map(describeOutput).join(', ');
        return [id, name, owner, host ?? '-', state, outputsTold, timeOf(createdAt), result ?? ''];
      });
      const headings = ['JOB', 'NAME', 'OWNER', 'HOST', 'STATE', 'OUTPUTS', 'ENTERED', 'RESULT'];
      return { lines: table(headings, rows), data: jobs };
    },
  },
  {
    name: 'job',
    operands: 'JOB',
    summary: 'show all about one job',
    run([word], { spool }) {
      const job = viewJob(spool, spool.jobs.get(jobNumber(word)));
      return { lines: particularsOf(job), data: job };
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
    summary: 'let a held job, or its held output, go on',
    run([word], { spool }) {
      const { id } = spool.jobs.get(jobNumber(word));
      spool.transaction(() => {
        spool.jobs.setHeld(id, false);
        for (const output of spool.outputs.of(id)) {
          if (awaitsRelease(output.state, output.disposition.action)) spool.outputs.resume(output);
        }
      });
      return done(`job ${id} released`);
    },
  },
  {
    name: 'priority',
    operands: 'JOB N',
    summary: `set a job's turn, from ${PRIORITY.lowest} (last) to ${PRIORITY.highest} (first)`,
    run([word, level = ''], { spool }) {
      const priority = wholeNumber(level, 'N', PRIORITY.highest);
      return done(`job ${spool.jobs.setPriority(jobNumber(word), priority).id} has priority ${priority}`);
    },
  },
  {
    name: 'cancel',
    final: true,
    operands: 'JOB',
    summary: 'end a job and discard its output',
    run: ([job], { spool }) => done(`job ${spool.jobs.cancel(jobNumber(job)).id} cancelled`),
  },
  {
    name: 'purge',
    final: true,
    operands: 'JOB',
    summary: 'remove a job, its deck and its output',
    run([word], { spool }) {
      const job = spool.jobs.get(jobNumber(word));
      spool.transaction(() => {
        spool.jobs.purge(job.id);
        spool.messages.post({ source: 'operator', job, text: `${job.name} purged` });
      });
      return done(`job ${job.id} purged`);
    },
  },
  {
    name: 'rerun',
    operands: 'JOB',
    summary: 'run again a job that is in doubt, or whose output is damaged',
    async run([word], { spool }) {
      const { id, state } = spool.jobs.get(jobNumber(word));
      if (state === 'in-doubt' || state === 'at-host') spool.jobs.requeue(id);
      else if (state === 'done' || state === 'failed')
        await spool.outputs.findDamage(id).then(() => spool.jobs.remake(id));
      else throw new Error(`job ${id} is not in doubt: it is ${state}`);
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
      return done(
        output.finished === 0 &&
          output.begun === output.document.records &&
          (output.begun > 1 || output.document.medium === 'bytes')
          ? 'all of it accepted'
          : `card ${output.begun} accepted`,
      );
    },
  },
  {
    name: 'repunch',
    operands: 'JOB',
    summary: 'punch the card in doubt again, and go on',
    run([job], { spool }) {
      const output = inDoubt(spool, jobNumber(job));
      spool.outputs.resume(output, output.finished);
      return done(
        `punching again from ${output.document.medium === 'bytes' ? 'the start' : `card ${output.finished + 1}`}`,
      );
    },
  },
];

function particularsOf(job: JobView): string[] {
  const { id, name, state, outcome, owner, origin, createdAt, host, cards, priority, held, outputs } = job;
  const rows = outputs.map((output) => [
    output.name,
    whereaboutsOf(output).join(''),
    AFTERWARDS[output.disposition],
    sizeOf(output),
    [output.incomplete ? 'incomplete' : '', output.reason ?? ''].join(' ').trim(),
  ]);
  return [
    `job ${id} ${name}: ${state}${outcome === null ? '' : `: ${outcome}`}`,
    ...(job.result === null ? [] : [`result ${job.result}`]),
    `from ${owner} by ${origin}, ${timeOf(createdAt)}`,
    ...(host === null ? [] : [`${counted(cards ?? 0, 'card')} for ${host}`]),
    `priority ${priority}${held ? ', held' : ''}`,
    ...(rows.length > 0 ? ['', ...table(['OUTPUT', 'STATE', 'COPY', 'SIZE', ''], rows)] : []),
  ];
}

function sizeOf({ medium, records, finished }: OutputView): string {
  if (medium === 'bytes') return 'data';
  const [record, block] = medium === 'cards' ? ['card', 'card'] : ['line', 'page'];
  return `${counted(records, record)}, ${counted(finished, block)} done`;
}

function inDoubt(spool: Spool, id: number): Output {
  const output = spool.outputs.of(spool.jobs.get(id).id).find(({ state }) => state === 'in-doubt');
  if (!output) throw new Error(`job ${id} has no card in doubt`);
  return output;
}
