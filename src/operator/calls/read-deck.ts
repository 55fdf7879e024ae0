import * as z from 'zod';
import { archiveRequest } from '../../dispatch/archive-deck.js';
import type { ReaderStation } from '../../dispatch/reader-station.js';
import { counted } from '../../base/counted.js';
import { encodeFrames } from '../../spool/frames.js';
import type { OperatorContext } from '../command.js';
import type { Call, Exchange } from '../control/server.js';

const place = z.object({ device: z.string().optional() });
const readRequest = archiveRequest.extend({ ...place.shape, kept: z.enum(['resume', 'discard']).optional() });
const cardsRequest = place.extend({ pass: z.literal([1, 2]) });
const doneRequest = z.object({
  labelled: z
    .object({ label: z.string(), cards: z.int(), sha256: z.string(), verified: z.boolean() })
    .optional(),
});

/** How far the reading of a deck for a file has got. */
export interface ReadingView {
  readonly device: string;
  /** Which reading is under way, counted from 1. Null once all are done. */
  readonly pass: number | null;
  /** The cards of each reading. */
  readonly counts: readonly number[];
  /** Cards that the reader could not give as they were. */
  readonly flaws: readonly string[];
  /** What the operator must put right. */
  readonly trouble: string | null;
}

/**
 * The calls behind `read`. The first holds the reader and reports on it. Meanwhile the client fetches the cards
 * with `read-cards`, and once its file is on disk lets them go with `read-done`, which ends the first call too.
 */
export function readingCalls({ dispatcher, spool }: OperatorContext): Record<string, Call> {
  const readerOf = (request: unknown): ReaderStation =>
    dispatcher.find('reader', place.parse(request).device);
  return {
    read: async (request, exchange) => {
      const { file, passes, handfuls, kept } = readRequest.parse(request);
      const reader = readerOf(request);
      await reader.beginArchive({ file, passes, handfuls }, kept);
      try {
        await report(reader, exchange);
      } finally {
        await reader.leaveArchive();
      }
    },
    'read-cards': async (request, exchange) => {
      for await (const cards of readerOf(request).archive.cards(cardsRequest.parse(request).pass)) {
        exchange.signal.throwIfAborted();
        await exchange.emit(Buffer.from(encodeFrames('cards', cards)).toString('base64'));
      }
    },
    'read-done': (request) => {
      const [reader, { labelled }] = [readerOf(request), doneRequest.parse(request)];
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

async function report(reader: ReaderStation, exchange: Exchange): Promise<void> {
  let told = '';
  while (reader.archive.state && !exchange.signal.aborted) {
    if (reader.closed) throw new Error(`${reader.name} was shut down`);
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
