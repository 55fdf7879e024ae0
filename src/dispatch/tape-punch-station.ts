import type { TapePunch, TapePunchSession } from '../../devices/device.js';
import { UnfitDocument } from '../../devices/fault.js';
import { MediaError } from '../media/error.js';
import { chunksOf, gatherRows } from '../media/tape/rows.js';
import { isOf, type Document } from '../spool/model.js';
import type { Delivery } from '../spool/outputs.js';
import { SinkStation } from './sink-station.js';

/** A tape cannot be taken up in the middle, so all of it is in doubt from its first row until its last is punched. */
export class TapePunchStation extends SinkStation<TapePunchSession, TapePunch> {
  readonly kind = 'punch';

  protected async send(session: TapePunchSession, delivery: Delivery, signal: AbortSignal): Promise<void> {
    const { document, finished } = delivery.output;
    // The operator has accepted a tape that was in doubt.
    if (finished >= document.records) return;
    const rows = await this.rowsOf(document);
    const meter = this.meter({ ...delivery, output: { ...delivery.output, finished: 0 } }, 'rows');
    meter({ count: 0, total: rows.length });
    const sent = (count: number): void => {
      if (count === 0) delivery.checkpoint({ finished: 0, begun: document.records });
      meter({ count, total: rows.length });
    };
    await session.punch(rows, sent, signal);
    delivery.checkpoint({ finished: document.records });
  }

  private async rowsOf(document: Document): Promise<Uint8Array> {
    const { documents } = this.context.spool;
    try {
      if (isOf('bytes', document)) return await gatherRows(chunksOf(documents.read(document)));
      if (isOf('cards', document)) return await this.device.tape.rowsOf(documents.read(document));
    } catch (error) {
      if (!(error instanceof MediaError)) throw error;
      throw new UnfitDocument(`${error.cause}, so it cannot go on a tape as it is`);
    }
    throw new UnfitDocument('it is neither a deck nor a tape', 'route it to a printer');
  }
}
