import * as z from 'zod';
import { after, type Batches } from '../../media/batches.js';
import { MediaError } from '../../media/error.js';
import { MAX_SEARCH_LENGTH, searchPattern } from '../../media/search-text.js';
import { encodeFrames } from '../../spool/frames.js';
import { isOf, type Output } from '../../spool/model.js';
import type { OperatorContext } from '../command.js';
import type { Call } from '../control/server.js';
import { documentOf, keptOutput, type JobDocument } from '../job-documents.js';
import { ListingPages } from '../listing-pages.js';

const MAX_PAGES = 32;
const MAX_CARDS = 500;

const which = z.object({ job: z.int(), output: z.string() });
const findRequest = z.object({
  text: z.string().trim().min(1).max(MAX_SEARCH_LENGTH),
  page: z.int().min(0),
  line: z.int().min(0),
  backwards: z.boolean().default(false),
});
const part = (most: number): z.ZodType<{ first: number; count: number }> =>
  z.object({ first: z.int().min(0), count: z.int().min(1).max(most) });

/** The calls behind the console's viewers and `save`. Pages and cards count from 0. */
export function viewingCalls({ spool }: OperatorContext): Record<string, Call> {
  const wanted = (request: unknown): JobDocument => {
    const { job, output } = which.parse(request);
    return documentOf(spool, spool.jobs.get(job), output);
  };
  const listing = (request: unknown): Output => {
    const { job, output: name } = which.parse(request);
    const output = keptOutput(spool, { job, name });
    if (output.document.medium === 'bytes') throw new MediaError('it is data, not text; save it to a file');
    return output;
  };
  const pages = new ListingPages(spool.documents);
  return {
    pages: (request, { signal }) => {
      const { first, count } = part(MAX_PAGES).parse(request);
      return take(pages.from(listing(request), first, signal), { first: 0, count }, signal);
    },
    'page-count': (request, { signal }) => pages.count(listing(request), signal),
    find: (request, { signal }) => {
      const { text, backwards, ...place } = findRequest.parse(request);
      return pages.find(listing(request), searchPattern(text), place, backwards, signal);
    },
    cards: async (request, { signal }) => {
      const { name, document } = wanted(request);
      if (!isOf('cards', document)) throw new MediaError(`the ${name} output is not a deck`);
      const cards = await take(spool.documents.skim(document), part(MAX_CARDS).parse(request), signal);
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
