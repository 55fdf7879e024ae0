import * as z from 'zod';
import type {
  Panel,
  Printer,
  PrinterSession,
  PrintProgress,
  PrintingTerminal,
} from '../../devices/device.js';
import { DeviceFault } from '../../devices/fault.js';
import { Failure } from '../base/problem.js';
import { after, type Batches } from '../media/batches.js';
import type { Fold } from '../media/layout.js';
import type { Page } from '../media/paper.js';
import type { Delivery } from '../spool/outputs.js';
import { tryToRecord } from './context.js';
import { expectPrintable, pagesOf } from './output-pages.js';
import { SinkStation } from './sink-station.js';

export class PrinterStation extends SinkStation<PrinterSession, Printer> {
  readonly kind = 'printer';
  /** Which printers were left part of the way down a page. It is stored, since a crash can leave them so. */
  private readonly midPage = this.context.spool.ledger('mid-page', z.boolean());
  private session: PrinterSession | undefined;
  /** The paper is in mid-page because the console has typed on it, so it stays there until a listing needs it. */
  private typedOn = false;

  /** The operator has wound the paper to a perforation. Every listing starts by telling the printer so. */
  setTopOfForm(): Promise<void> {
    if (this.work)
      return Promise.reject(new Failure('wrong-state', `${this.name} is printing`, 'stop it first'));
    this.midPage.delete(this.name);
    this.session?.setTopOfForm?.();
    this.typedOn = false;
    return Promise.resolve();
  }

  /** The keyboard and paper of a console, for as long as it is connected. */
  get terminal(): (PrintingTerminal & { readonly lost: AbortSignal }) | undefined {
    const { session } = this;
    const terminal = session?.terminal;
    if (!terminal || session.lost.aborted) return undefined;
    const use: PrintingTerminal['use'] = (signal, work) =>
      terminal.use(signal, async (writer) => {
        // A listing that was cut short keeps its page to itself.
        if (!this.typedOn && this.midPage.get(this.name)) await writer.eject();
        if (!this.typedOn) tryToRecord(this.context, () => this.midPage.set(this.name, true));
        this.typedOn = true;
        await work(writer);
      });
    return {
      lost: session.lost,
      listen: (listener) => terminal.listen(listener),
      use: (signal, work) =>
        use(signal, work).catch(async (error: unknown) => {
          if (error instanceof DeviceFault) await session.close();
          throw error;
        }),
    };
  }

  protected override async connect(panel: Panel, signal: AbortSignal): Promise<PrinterSession> {
    return (this.session = await this.device.connect(panel, signal));
  }

  protected override async prepare(session: PrinterSession, signal: AbortSignal): Promise<void> {
    if (signal.aborted || this.typedOn || !this.midPage.get(this.name)) return;
    await session.eject(signal);
    this.noteTopOfForm();
  }

  private noteTopOfForm(): void {
    if (!this.typedOn) this.midPage.delete(this.name);
  }

  private noteFold(job: Delivery['job'], { page, line, columns }: Fold): void {
    const text = `job ${job.id} ${job.name} had long lines folded; the first is at page ${page}, line ${line}, and has ${columns} columns`;
    tryToRecord(this.context, () => this.context.spool.messages.post({ source: this.name, job, text }));
  }

  protected async send(session: PrinterSession, delivery: Delivery, signal: AbortSignal): Promise<void> {
    const { job, output } = delivery;
    expectPrintable(output);
    const pages = (onFold?: (fold: Fold) => void): Batches<Page> =>
      pagesOf(this.context.spool.documents, job, output, this.device, onFold);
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
        this.typedOn = false;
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
    let firstFold: Fold | undefined;
    async function* remaining(): Batches<Page> {
      const all = pages((fold) => (firstFold ??= fold));
      for await (const batch of after(first, all)) {
        taken += batch.length;
        yield batch;
      }
    }
    try {
      await session.print({ job: job.id, name: job.name }, remaining(), progress, signal);
      // A file is all or nothing, so its driver reports no pages.
      if (finished < taken) progress.finished(taken);
      if (counted) tryToRecord(this.context, () => this.noteTopOfForm());
      if (firstFold && !signal.aborted) this.noteFold(job, firstFold);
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
