import { textOptionsOf } from '../../../devices/text-settings.js';
import type { PrinterStation } from '../../dispatch/printer-station.js';
import type { Batches } from '../../media/batches.js';
import { peek } from '../../media/bytes.js';
import type { PrintLine } from '../../media/print-line.js';
import type { Spool } from '../../spool/spool.js';
import type { DoorContext } from '../door.js';
import type { FloodLimiter } from '../flood-limiter.js';
import type { IncomingBytes } from '../incoming-bytes.js';
import { SNIFFED_BYTES, notText } from '../page-languages.js';
import { spoolPrint, printersOf } from '../print-intake.js';
import { Refusal } from '../public-failure.js';
import { refuseAsNotText, type ControlFile } from './control-file.js';
import { layOutFile } from './file-layout.js';
import type { LpdSettings } from './settings.js';

export const LPD_ORIGIN = 'lpd';
/** What clients ask for when they are told nothing else. */
const DEFAULT_QUEUE = 'lp';

interface Submission extends ControlFile {
  readonly address: string;
  /** The data files by name, among them every one that the printings name. */
  readonly files: ReadonlyMap<string, IncomingBytes>;
  readonly incomplete?: boolean;
}

/** Where LPD and the raw ports hand in their jobs. */
export class LpdIntake {
  readonly spool: Spool;

  constructor(
    private readonly context: DoorContext,
    private readonly settings: LpdSettings,
    readonly limiter: FloodLimiter,
  ) {
    this.spool = context.spool;
  }

  printerFor(queue: string): PrinterStation {
    const printers = printersOf(this.context);
    const found =
      printers.find(({ name }) => name === queue) ??
      printers.find(({ name }) => name.toLowerCase() === queue.toLowerCase()) ??
      printers.find(() => queue.toLowerCase() === DEFAULT_QUEUE);
    if (found) return found;
    throw new Refusal(
      `there is no queue "${queue}"`,
      `choose from ${printers.map(({ name }) => name).join(', ')}`,
    );
  }

  /** Resolves once the job is on disk. Empty files make none. */
  async spoolJob(queue: string, job: Submission): Promise<void> {
    const { address, files, printings, name, user, width, incomplete = false } = job;
    const printer = this.printerFor(queue);
    const sizeOf = (names: Iterable<string>): number =>
      [...names].reduce((sum, file) => sum + (files.get(file)?.length ?? 0), 0);
    const named = printings.map(({ file }) => file);
    const [bytes, received] = [sizeOf(named), sizeOf(new Set(named))];
    if (bytes === 0) return;
    for (const file of new Set(named)) await requireText(files.get(file));
    // Copies cost their sender as much as originals.
    this.limiter.admitBytes(address, bytes - received, received);
    this.limiter.admitJob(address);
    const warnings = new Set<string>();
    const options = {
      ...textOptionsOf(this.settings, (doubt) => warnings.add(doubt), { from: 'format' }),
      plainFormat: this.settings.format,
    };
    async function* lines(): Batches<PrintLine> {
      for (const printing of printings) {
        yield* layOutFile(
          files.get(printing.file)?.bytes() ?? [],
          printing,
          printer.device.paper.lines,
          options,
        );
      }
    }
    const ticket = {
      name,
      owner: `${user}@${address}`,
      origin: LPD_ORIGIN,
      details: { user, address, bytes },
    };
    const holdOverPages = this.settings.hold_over_pages;
    const order = { ticket, printer, setup: { columns: width }, holdOverPages, incomplete, warnings };
    await this.limiter.inTurn(bytes, () => spoolPrint(this.spool, order, lines()));
  }
}

async function requireText(file: IncomingBytes | undefined): Promise<void> {
  const { head, close } = await peek(file?.bytes() ?? [], SNIFFED_BYTES);
  await close();
  const what = notText(head);
  if (what) refuseAsNotText(what);
}
