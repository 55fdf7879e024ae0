import type { PrinterStation } from '../dispatch/printer-station.js';
import type { Batches, BatchSource } from '../media/batches.js';
import { layOut } from '../media/layout.js';
import { STANDARD_PAPER, type PageSetup } from '../media/paper.js';
import type { PrintLine } from '../media/print-line.js';
import { PRINT_OUTPUT, type Disposition, type Job, type Ticket } from '../spool/model.js';
import type { Spool } from '../spool/spool.js';
import type { DoorContext } from './door.js';
import { Refusal } from './flood-limiter.js';

/** Some 15,000 sheets. One byte can be a line, and take five in the spool, so a limit on bytes is not enough. */
const MAX_LINES = 1_000_000;

interface PrintRequest {
  readonly ticket: Omit<Ticket, 'routing'>;
  /** With none, the listing is kept. */
  readonly printer: PrinterStation | undefined;
  readonly setup: PageSetup;
  readonly holdOverPages: number | false;
  /** The connection broke, so the end may be missing. */
  readonly incomplete?: boolean;
  /** Runs in the transaction that makes the job. */
  readonly filed?: (job: Job, pages: number) => void;
}

/** Makes a job of a listing, and resolves once it is on disk. One that might waste paper waits for the operator. */
export async function spoolPrint(
  spool: Spool,
  order: PrintRequest,
  lines: BatchSource<PrintLine>,
): Promise<Job> {
  const { ticket, printer, setup, incomplete = false } = order;
  const document = await spool.documents.store('print', bounded(lines));
  try {
    let pages = 0;
    const paper = printer?.device.paper ?? STANDARD_PAPER;
    for await (const batch of layOut(spool.documents.read(document), paper, setup)) pages += batch.length;
    const disposition: Disposition = printer
      ? { action: 'save', to: { kind: 'device', device: printer.name } }
      : { action: 'hold' };
    return spool.transaction(() => {
      const repeated = ticket.key !== undefined && spool.jobs.withKey(ticket.key) !== undefined;
      const output = { name: PRINT_OUTPUT, document, setup, incomplete, disposition };
      const job = spool.jobs.carry({ ...ticket, routing: {} }, [output]);
      if (repeated) return job;
      order.filed?.(job, pages);
      const doubt = printer && reasonToHold(order, pages);
      const cure = `give "release ${job.id}" or "cancel ${job.id}"`;
      if (doubt) spool.outputs.hold({ job: job.id, name: PRINT_OUTPUT }, `${doubt}; ${cure}`);
      return job;
    });
  } catch (error) {
    spool.documents.remove(document);
    throw error;
  }
}

async function* bounded(lines: BatchSource<PrintLine>): Batches<PrintLine> {
  let count = 0;
  for await (const batch of lines) {
    if ((count += batch.length) > MAX_LINES)
      throw new Refusal(`it has over ${MAX_LINES} lines; split it`, 'too-large');
    yield batch;
  }
}

function reasonToHold({ incomplete, holdOverPages }: PrintRequest, pages: number): string | undefined {
  if (incomplete) return 'the connection broke, so its end may be missing';
  if (holdOverPages === false || pages <= holdOverPages) return undefined;
  return `it has ${pages} ${pages === 1 ? 'page' : 'pages'}, and hold_over_pages is ${holdOverPages}`;
}

export function printersOf({ dispatcher }: Pick<DoorContext, 'dispatcher'>): PrinterStation[] {
  return dispatcher.devices.filter((station) => station.kind === 'printer');
}
