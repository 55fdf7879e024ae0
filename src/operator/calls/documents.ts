import { NO_CHARACTER, textOf } from '../../media/code.js';
import type { Exchange, Handlers, OperatorContext } from '../api/types.js';
import { after, type Batches } from '../../media/batches.js';
import { MediaError } from '../../media/error.js';
import { searchPattern } from '../../media/search-text.js';
import { encodeFrames } from '../../spool/frames.js';
import { isOf, type Medium, type Output, type Records } from '../../spool/model.js';
import { documentOf, keptOutput, type JobDocument } from '../job-documents.js';
import { ListingPages } from '../listing-pages.js';

/** The calls behind the viewers and `save`. */
export function documentCalls({ spool }: OperatorContext): Handlers {
  const documentNamed = ({ job, output }: { job: number; output?: string | undefined }): JobDocument =>
    documentOf(spool, spool.jobs.get(job), output);
  const listingNamed = ({ job, output: name }: { job: number; output: string }): Output => {
    const output = keptOutput(spool, { job, name });
    if (output.document.medium === 'bytes') throw new MediaError('it is data, not text', 'save it to a file');
    return output;
  };
  const pages = new ListingPages(spool.documents);
  return {
    save(request) {
      const { name: output, document, setup } = documentNamed(request);
      const { id: job, name } = spool.jobs.get(request.job);
      return { file: request.file, job, name, output, medium: document.medium, setup };
    },
    download(request, exchange) {
      const { document } = documentNamed(request);
      return emitFrames(document.medium, spool.documents.read(document), exchange);
    },
    pages: ({ first, count, ...name }, { signal }) =>
      take(pages.from(listingNamed(name), first, signal), { first: 0, count }, signal),
    'page-count': (request, { signal }) => pages.count(listingNamed(request), signal),
    find: ({ text, page, line, backwards, ...name }, { signal }) =>
      pages.find(listingNamed(name), searchPattern(text), { page, line }, backwards, signal),
    async cards(request, { signal }) {
      const { name, document } = documentNamed(request);
      if (!isOf('cards', document)) throw new MediaError(`the ${name} output is not a deck`);
      const cards = await take(spool.documents.skim(document), request, signal);
      return cards.map((card) => ({
        holes: Array.from(card),
        text: textOf(card).replaceAll(NO_CHARACTER, ' '),
      }));
    },
  };
}

export async function emitFrames<M extends Medium>(
  medium: M,
  batches: Batches<Records[M]>,
  { signal, emit }: Exchange<string>,
): Promise<void> {
  for await (const records of batches) {
    signal.throwIfAborted();
    await emit(encodeFrames(medium, records).toString('base64'));
  }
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
