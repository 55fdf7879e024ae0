import { counted } from '../base/counted.js';
import type { PrinterStation } from '../dispatch/printer-station.js';
import type { Batches, BatchSource } from '../media/batches.js';
import { layOut } from '../media/layout.js';
import { STANDARD_PAPER, type PageSetup, type Paper } from '../media/paper.js';
import type { PrintLine } from '../media/print-line.js';
import { PRINT_OUTPUT, type Disposition, type Job, type Ticket } from '../spool/model.js';
import type { Spool } from '../spool/spool.js';
import type { DoorContext } from './door.js';
import { PublicFailure } from './public-failure.js';

/** Some 15,000 sheets. One byte can be a line, and take five in the spool, so a limit on bytes is not enough. */
const MAX_LINES = 1_000_000;
const MAX_WARNINGS = 10;

interface PrintRequest {
  readonly ticket: Omit<Ticket, 'routing'>;
  /** If there is no printer, the listing is kept in the spool. */
  readonly printer: PrinterStation | undefined;
  readonly setup: PageSetup;
  readonly holdOverPages: number | false;
  /** The connection broke, so the end may be missing. */
  readonly incomplete?: boolean;
  /** Guesses made in reading it, for the job's log. They are looked at once the lines have all come. */
  readonly warnings?: Iterable<string> | undefined;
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
  const document = await spool.documents.store('print', limitLines(lines));
  try {
    const size = await sizeOf(spool.documents.read(document), printer?.device.paper ?? STANDARD_PAPER, setup);
    const disposition: Disposition = printer
      ? { action: 'save', to: { kind: 'device', device: printer.name } }
      : { action: 'hold' };
    const heldBecause = printer && reasonToHold(order, size);
    const details = { ...ticket.details, ...(heldBecause && { heldBecause }) };
    return spool.transaction(() => {
      const repeated = ticket.key !== undefined && spool.jobs.withKey(ticket.key) !== undefined;
      const output = { name: PRINT_OUTPUT, document, setup, incomplete, disposition };
      const job = spool.jobs.addOutputOnly({ ...ticket, details, routing: {} }, [output]);
      if (repeated) return job;
      for (const text of [...(order.warnings ?? [])].slice(0, MAX_WARNINGS))
        spool.messages.post({ source: job.origin, job, text: `${job.name}: ${text}` });
      order.filed?.(job, size.pages);
      const cure = `give "release ${job.id}" or "cancel ${job.id}"`;
      if (heldBecause) spool.outputs.hold({ job: job.id, name: PRINT_OUTPUT }, `${heldBecause}; ${cure}`);
      return job;
    });
  } catch (error) {
    spool.documents.remove(document);
    throw error;
  }
}

async function* limitLines(lines: BatchSource<PrintLine>): Batches<PrintLine> {
  let count = 0;
  for await (const batch of lines) {
    if ((count += batch.length) > MAX_LINES)
      throw new PublicFailure('too-large', `it has over ${MAX_LINES} lines`, 'split it');
    yield batch;
  }
}

interface Size {
  readonly pages: number;
  /** The pages that its strikes would fill if none overprinted. They wear the ribbon and take the time just the same. */
  readonly struckPages: number;
}

async function sizeOf(lines: Batches<PrintLine>, paper: Paper, setup: PageSetup): Promise<Size> {
  let pages = 0;
  let strikes = 0;
  for await (const batch of layOut(lines, paper, setup)) {
    pages += batch.length;
    for (const page of batch) strikes += page.strikes.length;
  }
  return { pages, struckPages: Math.ceil(strikes / paper.lines) };
}

function reasonToHold(
  { incomplete, holdOverPages }: PrintRequest,
  { pages, struckPages }: Size,
): string | undefined {
  if (incomplete) return 'the connection broke, so its end may be missing';
  if (holdOverPages === false || Math.max(pages, struckPages) <= holdOverPages) return undefined;
  const overprinted = pages > holdOverPages ? '' : `, overprinted with enough lines for ${struckPages}`;
  return `it has ${counted(pages, 'page')}${overprinted}, and hold_over_pages is ${holdOverPages}`;
}

export function printersOf({ dispatcher }: Pick<DoorContext, 'dispatcher'>): PrinterStation[] {
  return dispatcher.devices.filter((station) => station.kind === 'printer');
}
