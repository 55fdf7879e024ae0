import * as z from 'zod';
import { linesOf } from '../../dispatch/output-pages.js';
import { after, type Batches } from '../../media/batches.js';
import { layOut } from '../../media/layout.js';
import { STANDARD_PAPER, type Page } from '../../media/paper.js';
import { encodeFrames } from '../../spool/frames.js';
import { isOf } from '../../spool/model.js';
import type { OperatorContext } from '../command.js';
import type { Call } from '../control/server.js';
import { documentOf, keptOutput, type JobDocument } from '../job-documents.js';

const MOST_PAGES = 32;
const MOST_CARDS = 500;

const which = z.object({ job: z.int(), output: z.string() });
const part = (most: number): z.ZodType<{ first: number; count: number }> =>
  z.object({ first: z.int().min(0), count: z.int().min(1).max(most) });

/** The calls behind the console's viewers and `save`. Pages and cards count from 0. */
export function viewingCalls({ spool }: OperatorContext): Record<string, Call> {
  const wanted = (request: unknown): JobDocument => {
    const { job, output } = which.parse(request);
    return documentOf(spool, spool.jobs.get(job), output);
  };
  const pagesOf = (request: unknown): Batches<Page> => {
    const { job, output: name } = which.parse(request);
    const output = keptOutput(spool, { job, name });
    return layOut(linesOf(spool.documents, output), STANDARD_PAPER, output.setup);
  };
  return {
    pages: (request, { signal }) => take(pagesOf(request), part(MOST_PAGES).parse(request), signal),
    'page-count': async (request, { signal }) => {
      let count = 0;
      for await (const pages of pagesOf(request)) {
        signal.throwIfAborted();
        count += pages.length;
      }
      return count;
    },
    cards: async (request, { signal }) => {
      const { name, document } = wanted(request);
      if (!isOf('cards', document)) throw new Error(`the ${name} output is not a deck`);
      const cards = await take(spool.documents.read(document), part(MOST_CARDS).parse(request), signal);
      return cards.map((card) => Array.from(card));
    },
    download: async (request, exchange) => {
      const { document } = wanted(request);
      for await (const records of spool.documents.read(document)) {
        exchange.signal.throwIfAborted();
        await exchange.emit(encodeFrames(document.medium, records).toString('base64'));
      }
    },
  };
}

async function take<T>(
  batches: Batches<T>,
  { first, count }: { first: number; count: number },
  signal: AbortSignal,
): Promise<T[]> {
  async function* whileWanted(): Batches<T> {
    for await (const batch of batches) {
      signal.throwIfAborted();
      yield batch;
    }
  }
  const taken: T[] = [];
  for await (const batch of after(first, whileWanted())) {
    if (taken.push(...batch.slice(0, count - taken.length)) === count) break;
  }
  return taken;
}
