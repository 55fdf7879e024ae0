import { counted } from '../base/counted.js';
import type { PrinterStation } from '../dispatch/printer-station.js';
import type { BatchSource } from '../media/batches.js';
import type { PageSetup } from '../media/paper.js';
import type { PrintLine } from '../media/print-line.js';
import type { Job, JsonObject, Ticket } from '../spool/model.js';
import type { DoorContext } from './door.js';
import { boxNamed, mailboxSection, PRINTER_BOX, type MailboxSettings } from './mail-settings.js';
import { spoolPrint, printersOf } from './print-intake.js';

export const MAIL_ORIGIN = 'mailbox';
/** The topic of the one pinned message about mail that the operator has not looked at. */
export const NEW_MAIL = 'new-mail';
const DATA_OUTPUT = 'data';

/** RFC 221's standard mail printer. */
export const MAIL_PAGE = { columns: 72, lines: 66 } as const;

export interface Envelope {
  readonly box: number | string;
  /** The job's owner. */
  readonly sender: string;
  /** The default is the standard mail printer's page. */
  readonly setup?: PageSetup;
  /** An item that comes again with the same key is filed once. */
  readonly key?: string;
  readonly incomplete?: boolean;
  /** Guesses made in reading it, for the job's log. */
  readonly warnings?: Iterable<string>;
}

/** Files items in the mail boxes, each as a job of its own. */
export class MailIntake {
  private readonly fates: ReadonlyMap<string | undefined, string>;

  constructor(
    private readonly context: Pick<DoorContext, 'spool' | 'dispatcher'>,
    private readonly settings: MailboxSettings = mailboxSection.parse({}),
  ) {
    this.fates = new Map(Object.entries(settings.boxes).map(([name, fate]) => [boxNamed(name), fate]));
  }

  accepts(box: number | string): boolean {
    const name = boxNamed(box);
    return name !== undefined && this.fateOf(name) !== 'refuse';
  }

  /** Prints or keeps text, as its box is set to. Resolves once it is on disk. */
  async file(envelope: Envelope, lines: BatchSource<PrintLine>): Promise<Job> {
    const { setup = MAIL_PAGE, incomplete = false } = envelope;
    const box = this.boxOf(envelope);
    const printer = this.printerFor(box);
    const order = {
      ticket: ticketFor(box, envelope),
      printer,
      setup,
      incomplete,
      warnings: envelope.warnings,
      holdOverPages: this.settings.hold_over_pages,
      filed: (job: Job, pages: number) => this.announce(job, box, counted(pages, 'page'), printer),
    };
    return spoolPrint(this.context.spool, order, lines);
  }

  /** Keeps what is not text, in any box. Resolves once it is on disk. */
  async fileData(envelope: Envelope, form: JsonObject, chunks: BatchSource<Uint8Array>): Promise<Job> {
    const { spool } = this.context;
    const box = this.boxOf(envelope);
    const document = await spool.documents.store('bytes', chunks);
    try {
      return spool.transaction(() => {
        const output = { name: DATA_OUTPUT, document, incomplete: envelope.incomplete ?? false };
        const job = spool.jobs.addOutputOnly({ ...ticketFor(box, envelope, form), routing: {} }, [output]);
        this.announce(job, box, 'data');
        return job;
      });
    } catch (error) {
      spool.documents.remove(document);
      throw error;
    }
  }

  private boxOf({ box }: Envelope): string {
    const name = boxNamed(box);
    if (name === undefined || !this.accepts(name)) throw new Error(`there is no mail box ${box}`);
    return name;
  }

  /** Returns `keep`, `refuse`, a printer's name, or undefined for the first printer. */
  private fateOf(box: string): string | undefined {
    return this.fates.get(box) ?? (box === PRINTER_BOX ? undefined : this.settings.other_boxes);
  }

  private printerFor(box: string): PrinterStation | undefined {
    const fate = this.fateOf(box);
    if (fate === 'keep') return undefined;
    return printersOf(this.context).find(({ name }) => fate === undefined || name === fate);
  }

  private announce(job: Job, box: string, size: string, printer?: PrinterStation): void {
    const { messages } = this.context.spool;
    const about = { source: MAIL_ORIGIN, job };
    const news = `new mail in box ${box}: ${size}`;
    if (printer) messages.post({ ...about, text: `${news}, for ${printer.name}` });
    else messages.request(NEW_MAIL, { ...about, text: `${news}, kept as job ${job.id}; "mail" lists it` });
  }
}

function ticketFor(box: string, { sender, key }: Envelope, form: JsonObject = {}): Omit<Ticket, 'routing'> {
  const name = /^\d/.test(box) ? `MAIL${box}` : `MAIL ${box}`;
  return { name, owner: sender, origin: MAIL_ORIGIN, key, details: { ...form, box } };
}
