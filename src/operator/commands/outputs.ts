import { hasEnded, type Job, type Output } from '../../spool/model.js';
import { describeDestination, isPartlyPunched } from '../../spool/outputs.js';
import { done, jobNumber, type OperatorCommand } from '../command.js';
import { documentOf, mainOutput } from '../job-documents.js';

export const outputCommands: readonly OperatorCommand[] = [
  {
    name: 'reprint',
    operands: 'JOB [OUTPUT]',
    summary: "send a job's listing, or another output, again from its start",
    run([word, name], { spool, dispatcher }) {
      const job = spool.jobs.get(jobNumber(word));
      const output = spool.outputs.get({ job: job.id, name: name ?? mainOutput(spool, job, 'print') });
      refuseInDoubt(output);
      const kind = output.document.medium === 'cards' ? 'punch' : 'printer';
      const to = output.disposition.to ?? { kind: 'device', device: dispatcher.find(kind).name };
      spool.transaction(() => {
        if (!output.disposition.to) spool.outputs.setDisposition(output, { action: 'save', to });
        spool.outputs.resume(output, 0);
      });
      return done(goesTo(job, output.name, describeDestination(to)));
    },
  },
  {
    name: 'reroute',
    operands: 'JOB DEVICE [OUTPUT]',
    summary: "send a job's output to another printer or punch",
    run([word, device = '', named], { spool, dispatcher }) {
      const job = spool.jobs.get(jobNumber(word));
      const { kind } = dispatcher.device(device);
      if (kind === 'reader') throw new Error(`${device} is a reader; name a printer or a punch`);
      const id = { job: job.id, name: named ?? mainOutput(spool, job, kind === 'punch' ? 'cards' : 'print') };
      const output = hasEnded(job) ? spool.outputs.get(id) : spool.outputs.find(id);
      if (output) refuseInDoubt(output);
      const isTape = output?.document.medium === 'bytes' && 'tape' in dispatcher.device(device).device;
      if (output && kind === 'punch' && output.document.medium !== 'cards' && !isTape)
        throw new Error(`the ${id.name} output of job ${job.id} is not a deck; name a printer`);
      const to = { kind: 'device', device } as const;
      if (output && kind === 'punch' && isPartlyPunched(output)) {
        const { begun } = spool.outputs.divert(id, to);
        const whole = `"reprint ${job.id} ${id.name}" punches it all`;
        return done(`${goesTo(job, id.name, device)}, from card ${begun + 1}; ${whole}`);
      }
      spool.jobs.route(job.id, id.name, { action: 'save', to });
      return done(goesTo(job, id.name, device));
    },
  },
  {
    name: 'save',
    operands: 'JOB FILE [OUTPUT]',
    summary: "write a job's output, or its deck, to a new file",
    run([word, file = '', wanted], { spool }) {
      const job = spool.jobs.get(jobNumber(word));
      const { name: output, document, setup } = documentOf(spool, job, wanted);
      const save = { file, job: job.id, name: job.name, output, medium: document.medium, setup };
      return { lines: [], data: null, save };
    },
  },
];

/** Starting such a deck afresh would punch again every card that is in the stacker. */
function refuseInDoubt({ job, state }: Output): void {
  if (state === 'in-doubt')
    throw new Error(`job ${job} has a card in doubt; give "accept ${job}" or "repunch ${job}" first`);
}

function goesTo({ id, held }: Job, output: string, destination: string): string {
  return `job ${id} ${output} goes to ${destination}${held ? ' once the job is released' : ''}`;
}
