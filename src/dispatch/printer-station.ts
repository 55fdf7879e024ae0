import * as z from 'zod';
import type { Panel, Printer, PrinterSession, PrintProgress } from '../../devices/device.js';
import { after, type Batches } from '../media/batches.js';
import type { Page } from '../media/paper.js';
import type { Ledger } from '../spool/ledger.js';
import type { Delivery } from '../spool/outputs.js';
import { tryToRecord, type DispatchContext } from './context.js';
import { expectPrintable, pagesOf } from './output-pages.js';
import { SinkStation } from './sink-station.js';
import type { DeviceIdentity } from './station.js';

export class PrinterStation extends SinkStation<PrinterSession> {
  readonly kind = 'printer';
  /** Which printers were left part of the way down a page. On disk, since a crash leaves them so too. */
  private readonly midPage: Ledger<boolean>;

  constructor(
    identity: DeviceIdentity,
    readonly device: Printer,
    context: DispatchContext,
  ) {
    super(identity, context);
    this.midPage = context.spool.ledger('mid-page', z.boolean());
  }

  /** The operator has wound the paper to a perforation. Every listing starts by telling the printer so. */
  setTopOfForm(): Promise<void> {
    if (this.work) return Promise.reject(new Error(`${this.name} is printing; stop it first`));
    this.midPage.delete(this.name);
    return Promise.resolve();
  }

  protected connect(panel: Panel, signal: AbortSignal): Promise<PrinterSession> {
    return this.device.connect(panel, signal);
  }

  protected async prepare(session: PrinterSession, signal: AbortSignal): Promise<void> {
    if (signal.aborted || !this.midPage.get(this.name)) return;
    await session.eject(signal);
    this.midPage.delete(this.name);
  }

  protected async send(session: PrinterSession, delivery: Delivery, signal: AbortSignal): Promise<void> {
    const { job, output } = delivery;
    expectPrintable(output);
    const pages = (): Batches<Page> => pagesOf(this.context.spool.documents, job, output, this.device);
    const meter = this.meter(delivery, 'pages');
    const first = output.finished;
    const seen: { count: number; total?: number } = { count: first };
    meter(seen);

    const counting = new AbortController();
    let counted: Promise<void> | undefined;
    let finished = 0;
    let taken = 0;
    const progress: PrintProgress = {
      begun: (count) => {
        if (!counted) this.midPage.set(this.name, true);
        counted ??= countPages(pages(), counting.signal).then(
          (total) => meter(Object.assign(seen, { total })),
          // The print itself meets any damage, and reports it.
          () => undefined,
        );
        meter(Object.assign(seen, { count: first + count }));
      },
      finished: (count) => {
        finished = count;
        // A checkpoint that cannot be written costs, at worst, pages printed twice.
        tryToRecord(this.context, () => delivery.checkpoint({ finished: first + count }));
        this.succeeded();
      },
    };
    async function* remaining(): Batches<Page> {
      for await (const batch of after(first, pages())) {
        taken += batch.length;
        yield batch;
      }
    }
    try {
      await session.print({ job: job.id, name: job.name }, remaining(), progress, signal);
      // A file is all or nothing, so its driver reports no pages.
      if (finished < taken) progress.finished(taken);
      if (counted) tryToRecord(this.context, () => this.midPage.delete(this.name));
    } finally {
      counting.abort();
      await counted;
    }
  }
}

async function countPages(pages: Batches<Page>, signal: AbortSignal): Promise<number> {
  let total = 0;
  for await (const batch of pages) {
    signal.throwIfAborted();
    total += batch.length;
  }
  return total;
}
