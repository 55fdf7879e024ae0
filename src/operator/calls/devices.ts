import { cure, Failure, operatorCommand } from '../../base/problem.js';
import { sinkOf } from '../../spool/output-table.js';
import type { Handler, Handlers, OperatorContext } from '../api/types.js';
import { hostsFor, redactDevice, viewDevice, viewHost } from '../machine-view.js';

export function deviceCalls(operator: OperatorContext): Handlers {
  const { spool, dispatcher } = operator;
  const switchTo =
    (mode: 'start' | 'stop' | 'drain', outcome: string): Handler<'start'> =>
    ({ device }) => {
      dispatcher.device(device)[mode]();
      return { message: `${device} ${outcome}` };
    };
  return {
    devices: (_, { caller }) =>
      dispatcher.devices.map((each) => redactDevice(spool, caller, viewDevice(each))),
    hosts: (_, { caller }) =>
      hostsFor(operator, caller).map((name) => viewHost(spool, caller, dispatcher.host(name))),
    start: switchTo('start', 'started'),
    stop: switchTo('stop', 'stopped'),
    drain: switchTo('drain', 'draining'),
    async end(request) {
      const reader = dispatcher.find('reader', request.reader);
      const cards = await reader.endDeck();
      if (cards === 0)
        throw new Failure('wrong-state', `${reader.name} has read no cards since its last deck`);
      return { message: `deck of ${cards} cards ended` };
    },
    back: ({ printer, pages }) => ({ message: movePrinter(operator, printer, -pages) }),
    skip: ({ printer, pages }) => ({ message: movePrinter(operator, printer, pages) }),
    async tof(request) {
      const printer = dispatcher.find('printer', request.printer);
      await printer.setTopOfForm();
      return { message: `${printer.name} is at top of form` };
    },
  };
}

/** Moves through the listing that a printer is printing, or that it will take up when it is started. */
function movePrinter({ spool, dispatcher }: OperatorContext, name: string, pages: number): string {
  const printer = dispatcher.find('printer', name);
  const { work } = printer.status();
  const output = work?.job
    ? spool.outputs.find({ job: work.job.id, name: work.job.output })
    : spool.outputs.nextFor(printer.sink);
  // The listing may just have been sent elsewhere, with the printer still winding down.
  const to = output?.disposition.to;
  if (!output || !to || sinkOf(to) !== printer.sink) {
    const reprint = cure`to print a job again, give ${operatorCommand('reprint')}`;
    throw new Failure('wrong-state', `${name} has nothing to print`, reprint);
  }
  const pagesPassed = Math.max(output.finished, work && output.state === 'sending' ? work.count - 1 : 0);
  const total = work?.total ?? Infinity;
  const { finished } = spool.outputs.resume(output, Math.min(pagesPassed + pages, total));
  return `${name} ${finished < total ? `goes on from page ${finished + 1}` : 'skips the rest'} of job ${output.job}`;
}
