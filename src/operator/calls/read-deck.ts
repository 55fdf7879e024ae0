import { Failure } from '../../base/problem.js';
import type { Exchange, Handlers, OperatorContext } from '../api/types.js';
import type { ReadingView } from '../views.js';
import { emitFrames } from './documents.js';
import type { ReaderStation } from '../../dispatch/reader-station.js';
import { counted } from '../../base/counted.js';

/**
 * The calls behind `read`. The first holds the reader and reports on it. Meanwhile the client fetches the cards
 * with `read-cards`, and once its file is on disk lets them go with `read-done`, which ends the first call too.
 */
export function readingCalls({ dispatcher, spool }: OperatorContext): Handlers {
  return {
    async read({ device, kept, ...request }, exchange) {
      const reader = dispatcher.find('reader', device);
      await reader.beginArchive(request, kept);
      try {
        await report(reader, exchange);
      } finally {
        await reader.leaveArchive();
      }
    },
    'read-cards': ({ device, pass }, exchange) =>
      emitFrames('cards', dispatcher.find('reader', device).archive.cards(pass), exchange),
    'read-done'({ device, labelled }) {
      const reader = dispatcher.find('reader', device);
      if (labelled) {
        const { label, cards, sha256, verified } = labelled;
        const facts = `${counted(cards, 'card')}, ${verified ? '' : 'not '}verified, SHA-256 ${sha256}`;
        spool.messages.post({
          source: reader.name,
          text: `"${label}" read: ${facts}, in ${reader.archive.state?.file ?? ''}`,
        });
      }
      return reader.forgetArchive();
    },
  };
}

async function report(reader: ReaderStation, exchange: Exchange<ReadingView>): Promise<void> {
  let told = '';
  while (reader.archive.state && !exchange.signal.aborted) {
    if (reader.closed) throw new Failure('stopping', `${reader.name} was shut down`);
    const view = viewOf(reader);
    if (JSON.stringify(view) === told) await reader.changes.next(exchange.signal);
    else await exchange.emit(view);
    told = JSON.stringify(view);
  }
}

function viewOf(reader: ReaderStation): ReadingView {
  const { archive, name } = reader;
  const { state, fault } = reader.status();
  const stopped =
    state === 'stopped' ? (reader.inFlight.cutOff ?? `it is stopped: give "chadbox op start ${name}"`) : null;
  return {
    device: name,
    pass: archive.wantsCards ? (archive.state?.passesDone ?? 0) + 1 : null,
    counts: archive.counts,
    flaws: archive.state?.flaws ?? [],
    trouble: archive.wantsCards ? (stopped ?? fault?.message ?? null) : null,
  };
}
