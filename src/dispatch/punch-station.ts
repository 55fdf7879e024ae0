import type { Punch, PunchProgress, PunchSession } from '../../devices/device.js';
import { UnfitDocument } from '../../devices/fault.js';
import { after } from '../media/batches.js';
import { isOf } from '../spool/model.js';
import type { Delivery } from '../spool/outputs.js';
import { tryToRecord } from './context.js';
import { SinkStation } from './sink-station.js';

export class PunchStation extends SinkStation<PunchSession, Punch> {
  readonly kind = 'punch';

  protected async send(session: PunchSession, delivery: Delivery, signal: AbortSignal): Promise<void> {
    const { job, output } = delivery;
    const { document, finished: first } = output;
    if (!isOf('cards', document)) throw new UnfitDocument('it is not a deck', 'route it to a printer');
    const meter = this.meter(delivery, 'cards');
    meter({ count: first, total: document.records });
    const progress: PunchProgress = {
      begun: (count) => {
        delivery.checkpoint({ begun: first + count });
        meter({ count: first + count, total: document.records });
      },
      finished: (count) => {
        delivery.checkpoint({ finished: first + count });
        this.succeeded();
      },
    };
    const cards = after(first, this.context.spool.documents.read(document));
    await session.punch({ job: job.id, name: job.name }, cards, progress, signal);
    // A file reports no progress on the way.
    tryToRecord(this.context, () => delivery.checkpoint({ finished: document.records }));
  }
}
