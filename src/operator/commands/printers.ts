import type { PrinterStation } from '../../dispatch/printer-station.js';
import type { Output } from '../../spool/model.js';
import { sinkOf } from '../../spool/output-table.js';
import type { Spool } from '../../spool/spool.js';
import { done, wholeNumber, type OperatorCommand } from '../command.js';

const MAX_PAGES = 1_000_000;

interface Place {
  readonly output: Output;
  /** The pages before the one under way. */
  readonly passed: number;
  readonly total: number;
}

/** Where a printer is in the listing that it is printing, or that it will take up when it is started. */
function placeOf(spool: Spool, printer: PrinterStation): Place {
  const { work } = printer.status();
  const output = work?.job
    ? spool.outputs.find({ job: work.job.id, name: work.job.output })
    : spool.outputs.nextFor(printer.sink);
  // The listing may just have been sent elsewhere, with the printer still winding down.
  const to = output?.disposition.to;
  if (!output || !to || sinkOf(to) !== printer.sink)
    throw new Error(`${printer.name} has nothing to print; to print a job again, give "reprint"`);
  const underWay = work && output.state === 'sending' ? work.count - 1 : 0;
  return { output, passed: Math.max(output.finished, underWay), total: work?.total ?? Infinity };
}

function moveCommand(name: string, direction: 1 | -1, summary: string): OperatorCommand {
  return {
    name,
    operands: 'PRINTER [PAGES]',
    summary,
    run([device, pages = '1'], { spool, dispatcher }) {
      const distance = direction * wholeNumber(pages, 'PAGES', MAX_PAGES);
      const printer = dispatcher.find('printer', device);
      const { output, passed, total } = placeOf(spool, printer);
      const { finished } = spool.outputs.resume(output, Math.min(passed + distance, total));
      const where = finished < total ? `goes on from page ${finished + 1}` : 'skips the rest';
      return done(`${printer.name} ${where} of job ${output.job}`);
    },
  };
}

export const printerCommands: readonly OperatorCommand[] = [
  moveCommand('back', -1, 'go back some pages from the one being printed'),
  moveCommand('skip', 1, 'go on some pages from the one being printed'),
  {
    name: 'tof',
    operands: '[PRINTER]',
    summary: 'set top of form: the paper has been wound to a perforation',
    async run([name], { dispatcher }) {
      const printer = dispatcher.find('printer', name);
      await printer.setTopOfForm();
      return done(`${printer.name} is at top of form`);
    },
  },
];
