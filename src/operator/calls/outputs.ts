import { cure, Failure, operatorCommand } from '../../base/problem.js';
import { hasEnded, type Job, type Output } from '../../spool/model.js';
import { describeDestination, isPartlyPunched } from '../../spool/outputs.js';
import type { Handlers, OperatorContext } from '../api/types.js';
import { mainOutput } from '../job-documents.js';

export function outputCalls({ spool, dispatcher }: OperatorContext): Handlers {
  return {
    reprint(request) {
      const job = spool.jobs.get(request.job);
      const output = spool.outputs.get({
        job: job.id,
        name: request.output ?? mainOutput(spool, job, 'print'),
      });
      refuseInDoubt(output);
      const kind = output.document.medium === 'cards' ? 'punch' : 'printer';
      const to = output.disposition.to ?? { kind: 'device', device: dispatcher.find(kind).name };
      spool.transaction(() => {
        if (!output.disposition.to) spool.outputs.setDisposition(output, { action: 'save', to });
        spool.outputs.resume(output, 0);
      });
      return { message: describeRoute(job, output.name, describeDestination(to)) };
    },
    reroute({ device, ...request }) {
      const job = spool.jobs.get(request.job);
      const station = dispatcher.device(device);
      if (station.kind === 'reader')
        throw new Failure('wrong-device', `${device} is a reader`, 'name a printer or a punch');
      const toPunch = station.kind === 'punch';
      const id = { job: job.id, name: request.output ?? mainOutput(spool, job, toPunch ? 'cards' : 'print') };
      const output = hasEnded(job) ? spool.outputs.get(id) : spool.outputs.find(id);
      if (output) refuseInDoubt(output);
      const isTape = output?.document.medium === 'bytes' && 'tape' in station.device;
      if (output && toPunch && output.document.medium !== 'cards' && !isTape)
        throw new Failure(
          'wrong-device',
          `the ${id.name} output of job ${job.id} is not a deck`,
          'name a printer',
        );
      const to = { kind: 'device', device } as const;
      const message = describeRoute(job, id.name, device);
      if (output && toPunch && isPartlyPunched(output)) {
        const { begun } = spool.outputs.divert(id, to);
        return {
          message: `${message}, from card ${begun + 1}; "reprint ${job.id} ${id.name}" punches it all`,
        };
      }
      spool.jobs.route(job.id, id.name, { action: 'save', to });
      return { message };
    },
  };
}

/** Starting such a deck afresh would punch again every card that is in the stacker. */
function refuseInDoubt({ job, state }: Output): void {
  if (state !== 'in-doubt') return;
  const [accept, repunch] = [operatorCommand(`accept ${job}`), operatorCommand(`repunch ${job}`)];
  throw new Failure(
    'wrong-state',
    `job ${job} has a card in doubt`,
    cure`give ${accept} or ${repunch} first`,
  );
}

function describeRoute({ id, held }: Job, output: string, destination: string): string {
  return `job ${id} ${output} goes to ${destination}${held ? ' once the job is released' : ''}`;
}
