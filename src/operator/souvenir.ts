import { NotConfigured } from '../dispatch/dispatcher.js';
import type { PrinterStation } from '../dispatch/printer-station.js';
import { cardOf } from '../media/code.js';
import { SINGLE_SPACE } from '../media/print-line.js';
import { souvenirBanner, souvenirCard, souvenirName } from '../media/souvenir.js';
import { PRINT_OUTPUT, PUNCH_OUTPUT } from '../spool/model.js';
import type { Document, Job, NewOutput, Ticket } from '../spool/model.js';
import type { OperatorContext } from './api/types.js';

interface SouvenirRequest extends Pick<Ticket, 'name' | 'owner' | 'origin'> {
  /** Left out: the first, if there is one. False: none. */
  readonly printer?: string | false | undefined;
  readonly punch?: string | false | undefined;
  /** May throw, to refuse it. It is asked before anything is written, and again as the job is made. */
  readonly admit?: (cost: SouvenirCost, devices: readonly string[]) => void;
}

/** The job keeps this as its details. */
export type SouvenirCost = Readonly<Record<'pages' | 'cards', number>>;

/** Spools a card and a banner, and says so for the visitor. An appliance with only a printer, or only a punch, makes the one that it can. */
export async function spoolSouvenir(
  { spool, dispatcher }: OperatorContext,
  order: SouvenirRequest,
): Promise<{ job: Job; message: string }> {
  const name = souvenirName(order.name);
  const wanted = (kind: 'printer' | 'punch'): string | undefined =>
    order[kind] === false
      ? undefined
      : (order[kind] ??
        dispatcher.devices.find(({ device }) => device.kind === kind && !('tape' in device))?.name);
  const [printerName, punch] = [wanted('printer'), wanted('punch')];
  const printer: PrinterStation | undefined =
    printerName === undefined ? undefined : dispatcher.find('printer', printerName);
  if (!printer && punch === undefined)
    throw new NotConfigured('there is no printer or punch', 'add one to the config');
  const cost = { pages: printer ? 1 : 0, cards: punch === undefined ? 0 : 1 };
  const devices = [printerName, punch].filter((device) => device !== undefined);
  order.admit?.(cost, devices);

  const date = new Date();
  const outputs: NewOutput[] = [];
  const add = (output: string, device: string, document: Document): void => {
    outputs.push({ name: output, document, disposition: { action: 'save', to: { kind: 'device', device } } });
  };
  try {
    if (printer) {
      const lines = souvenirBanner(name, date, printer.device.paper).map((text) => ({
        motion: SINGLE_SPACE,
        text,
      }));
      add(PRINT_OUTPUT, printer.name, await spool.documents.store('print', [lines]));
    }
    if (punch !== undefined)
      add(PUNCH_OUTPUT, punch, await spool.documents.store('cards', [[cardOf(souvenirCard(name, date))]]));
    order.admit?.(cost, devices);
    const { owner, origin } = order;
    const ticket = { name, owner, origin, routing: {}, details: { ...cost, separator: false } };
    const things = [cost.cards > 0 && 'a card', cost.pages > 0 && 'a banner'].filter(Boolean);
    const message = `${things.join(' and ')} for ${name} ${things.length > 1 ? 'are on their' : 'is on its'} way`;
    return { job: spool.jobs.addOutputOnly(ticket, outputs), message };
  } catch (error) {
    for (const { document } of outputs) spool.documents.remove(document);
    throw error;
  }
}
