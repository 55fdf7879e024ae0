import { SpoolError } from '../spool/error.js';
import { PRINT_OUTPUT, PUNCH_OUTPUT } from '../spool/model.js';
import type { Job, Medium, Output, OutputId } from '../spool/model.js';
import { isKept } from '../spool/outputs.js';
import type { Spool } from '../spool/spool.js';
import { JOB_DECK } from './views.js';

/** An output, or a job's own deck. */
export type JobDocument = Pick<Output, 'name' | 'document' | 'setup'>;

/** The output that is meant when the operator names none: the usual one of its medium, or else the first. */
export function mainOutput(spool: Spool, job: Job, medium: Exclude<Medium, 'bytes'>): string {
  const usual = medium === 'cards' ? PUNCH_OUTPUT : PRINT_OUTPUT;
  const names = spool.outputs
    .of(job.id)
    .filter(({ document }) => document.medium === medium)
    .map(({ name }) => name);
  return names.includes(usual) ? usual : (names[0] ?? usual);
}

/** With no name, the listing, or failing that whatever output the job has. */
export function documentOf(spool: Spool, job: Job, wanted?: string): JobDocument {
  const names = spool.outputs.of(job.id).map(({ name }) => name);
  const listing = mainOutput(spool, job, 'print');
  const name = wanted ?? (names.includes(listing) ? listing : (names[0] ?? listing));
  if (name === JOB_DECK && job.deck && !names.includes(name)) return { name, document: job.deck, setup: {} };
  return keptOutput(spool, { job: job.id, name });
}

export function keptOutput(spool: Spool, id: OutputId): Output {
  const output = spool.outputs.get(id);
  if (isKept(output)) return output;
  throw new SpoolError(
    'no-such-output',
    `the ${id.name} output of job ${id.job} was ${output.state}, and is gone`,
  );
}
