import * as z from 'zod';
import { Failure } from '../../base/problem.js';
import type { ScanView } from '../../dispatch/held-scans.js';
import type { Batches } from '../../media/batches.js';
import { keptCard } from '../../media/scan/correction.js';
import type { CardPicture, Doubt, ScannedCard, ScannedDeck } from '../../media/scan/scanned-deck.js';
import type { Handlers, OperatorContext } from '../api/types.js';
import { releaseJob } from './jobs.js';

const picture = z.object({ card: z.int(), jpeg: z.base64().max(1e6) });

export function scanCalls({ spool, dispatcher: { scans } }: OperatorContext): Handlers {
  const heldScan = (job: number, code: 'wrong-state' | 'not-found'): ScanView => {
    const view = scans.view(spool.jobs.get(job).id);
    if (!view) throw new Failure(code, `job ${job} is not a scanned deck that is held`);
    return view;
  };
  return {
    scan: ({ job }) => scans.view(spool.jobs.get(job).id) ?? null,
    doubts: ({ job }) => heldScan(job, 'wrong-state'),
    hole: ({ job, state, ...place }) =>
      scans.correct(job, { kind: 'hole', ...place, punched: state === 'punched' }),
    turn: ({ job, ...turn }) => scans.correct(job, { kind: 'turn', ...turn }),
    'correct-scan'({ job, correction }) {
      heldScan(job, 'not-found');
      return scans.correct(job, correction);
    },
    'release-scan'({ job }) {
      const { jobs } = heldScan(job, 'not-found');
      for (const id of jobs) releaseJob(spool, id);
      return jobs;
    },
  };
}

/** Reads the upload of `submit-scan`. Each record is JSON: first the cards, and then their pictures. */
export async function receiveScan(upload: Batches<Uint8Array>, count: number): Promise<ScannedDeck> {
  async function* parsed(): AsyncGenerator {
    for await (const batch of upload)
      for (const record of batch) yield JSON.parse(Buffer.from(record).toString());
  }
  const records = parsed();
  const [cards, doubts]: [ScannedCard[], Doubt[]] = [[], []];
  while (cards.length < count) {
    const { columns, confidence, origin, doubts: its } = keptCard.parse((await records.next()).value);
    cards.push({ card: Uint16Array.from(columns), confidence: Buffer.from(confidence, 'base64'), origin });
    doubts.push(...its);
  }
  async function* pictures(): AsyncIterable<CardPicture> {
    for await (const record of records) {
      const { card, jpeg } = picture.parse(record);
      yield { card, back: false, jpeg: Buffer.from(jpeg, 'base64') };
    }
  }
  return { cards, doubts, pictures };
}
