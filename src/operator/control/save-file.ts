import { open, rm, type FileHandle } from 'node:fs/promises';
import { extname, resolve } from 'node:path';
import { PassThrough } from 'node:stream';
import type { Batches } from '../../media/batches.js';
import type { Card } from '../../media/card.js';
import { writeDeck } from '../../media/deck.js';
import { writeCardsAsSvg } from '../../media/decks/svg.js';
import { codeOf, reasonOf } from '../../media/error-reason.js';
import { DECK_FORMATS, LISTING_FORMATS } from '../../media/formats.js';
import { layOut } from '../../media/layout.js';
import { writeListing } from '../../media/listing.js';
import { writeCardsAsPdf } from '../../media/pdf/cards.js';
import { writePdf } from '../../media/pdf/listing.js';
import { pdfPaper } from '../../media/pdf/style.js';
import type { PrintLine } from '../../media/print-line.js';
import { decodeFrames } from '../../spool/frames.js';
import type { Medium, Records } from '../../spool/model.js';
import type { Reply, Saving } from '../views.js';

type Bytes = AsyncIterable<Uint8Array>;
/** Asks the appliance for the document, which comes as frames in base64. */
type Request = (onItem: (item: string) => Promise<void>) => Promise<unknown>;

const FILE_PROBLEMS: Readonly<Record<string, string>> = {
  EEXIST: 'it exists already; choose another name',
  ENOENT: 'there is no such folder',
  EACCES: 'no permission to write there; choose another folder',
  ENOSPC: 'the disk is full',
};

/** What the file `-` stands for. */
export interface StandardOutput {
  readonly isTerminal: boolean;
  write(bytes: Bytes): Promise<void>;
}

/** The client's half of `save`. It leaves a whole file or none, and replaces nothing. */
export async function saveOutput(save: Saving, request: Request, stdout?: StandardOutput): Promise<Reply> {
  const content = contentOf(save, (medium) => download(request, medium));
  if (save.file === '-') {
    if (!stdout) throw new Error('standard output is in use here; name a file');
    if (stdout.isTerminal && save.medium === 'bytes')
      throw new Error('the output is binary and would upset the terminal; name a file, or redirect it');
    await stdout.write(content);
    return { lines: [], data: null };
  }
  const path = resolve(save.file);
  let file: FileHandle | undefined;
  let bytes = 0;
  try {
    file = await open(path, 'wx');
    for await (const chunk of content) {
      await file.appendFile(chunk);
      bytes += chunk.length;
    }
    await file.sync();
  } catch (error) {
    if (file) await rm(path, { force: true });
    throw new Error(`${path}: ${FILE_PROBLEMS[codeOf(error) ?? ''] ?? reasonOf(error)}`, { cause: error });
  } finally {
    await file?.close();
  }
  const message = `job ${save.job} ${save.output} saved as ${path}`;
  return { lines: [message], data: { message, file: path, bytes } };
}

async function* contentOf(save: Saving, fetch: <M extends Medium>(medium: M) => Batches<Records[M]>): Bytes {
  const ending = extname(save.file).slice(1).toLowerCase();
  if (save.medium === 'print') yield* listingAs(ending, fetch('print'), save);
  else if (save.medium === 'cards') yield* deckAs(ending, fetch('cards'), save);
  else for await (const chunks of fetch('bytes')) yield* chunks;
}

export function listingAs(
  ending: string,
  lines: Batches<PrintLine>,
  { name, setup }: Pick<Saving, 'name' | 'setup'>,
): Bytes {
  if (ending === 'pdf') return writePdf(layOut(lines, pdfPaper(), setup), { title: name });
  return writeListing(lines, { to: LISTING_FORMATS.find((format) => format === ending) });
}

function deckAs(ending: string, cards: Batches<Card>, { name }: Saving): Bytes {
  if (ending === 'pdf') return writeCardsAsPdf(cards, { title: name });
  if (ending === 'svg') return writeCardsAsSvg(cards, { title: name });
  return writeDeck(cards, { to: DECK_FORMATS.find((format) => format === ending) });
}

export async function* download<M extends Medium>(request: Request, medium: M): Batches<Records[M]> {
  const frames = new PassThrough();
  const onItem = (item: string): Promise<void> =>
    new Promise((taken, refused) => {
      frames.write(Buffer.from(item, 'base64'), (error) => (error ? refused(error) : taken()));
    });
  request(onItem).then(
    () => frames.end(),
    (error: unknown) => frames.destroy(new Error(reasonOf(error))),
  );
  for await (const { records } of decodeFrames(medium, frames)) yield records;
}
