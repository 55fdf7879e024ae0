import * as z from 'zod';
import { keptCard } from '../../media/scan/correction.js';
import type { CardPicture, Doubt, ScannedCard } from '../../media/scan/scanned-deck.js';
import type { OperatorContext } from '../command.js';
import type { Call } from '../control/server.js';
import { viewJob } from '../job-view.js';

const MAX_CARDS = 100_000;

const request = z.object({
  name: z.string(),
  owner: z.string().max(64),
  host: z.string().optional(),
  cards: z.int().min(1).max(MAX_CARDS),
});
const picture = z.object({ card: z.int(), jpeg: z.base64().max(1e6) });

/** `submit` for a scanned deck with doubts. Each record of the upload is JSON: the cards, and then their pictures. */
export function scanCalls({ spool, dispatcher }: OperatorContext): Record<string, Call> {
  return {
    'submit-scan': async (fields, exchange) => {
      const { cards: count, host = dispatcher.defaultHost, ...ticket } = request.parse(fields);
      async function* upload(): AsyncGenerator {
        for await (const batch of exchange.upload('bytes')) {
          for (const record of batch) yield JSON.parse(Buffer.from(record).toString());
        }
      }
      const records = upload();
      const [cards, doubts]: [ScannedCard[], Doubt[]] = [[], []];
      while (cards.length < count) {
        const { columns, confidence, origin, doubts: its } = keptCard.parse((await records.next()).value);
        cards.push({
          card: Uint16Array.from(columns),
          confidence: Buffer.from(confidence, 'base64'),
          origin,
        });
        doubts.push(...its);
      }
      async function* pictures(): AsyncIterable<CardPicture> {
        for await (const record of records) {
          const { card, jpeg } = picture.parse(record);
          yield { card, back: false, jpeg: Buffer.from(jpeg, 'base64') };
        }
      }
      const entry = { ...ticket, host, hosts: exchange.hosts, origin: exchange.origin ?? 'cli', held: true };
      const jobs = await dispatcher.scans.submit(entry, { cards, doubts, pictures });
      return jobs.map((job) => viewJob(spool, job));
    },
  };
}
