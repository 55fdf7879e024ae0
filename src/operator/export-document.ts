import type { Batches, BatchSource } from '../media/batches.js';
import type { Card } from '../media/card.js';
import { writeDeck } from '../media/deck.js';
import { writeCardsAsSvg } from '../media/decks/svg.js';
import { DECK_FORMATS, LISTING_FORMATS } from '../media/formats.js';
import { layOut } from '../media/layout.js';
import { writeListing } from '../media/listing.js';
import type { PageSetup } from '../media/paper.js';
import { writeCardsAsPdf } from '../media/pdf/cards.js';
import { writePdf } from '../media/pdf/listing.js';
import { pdfPaper } from '../media/pdf/style.js';
import type { PrintLine } from '../media/print-line.js';
import type { Medium, Records } from '../spool/model.js';

type Bytes = AsyncIterable<Uint8Array>;
export type RecordReader = <M extends Medium>(medium: M) => Batches<Records[M]>;

/** What a document of each medium can be written as. Data is written as it came. */
export const EXPORT_FORMATS: Readonly<Record<Medium, readonly string[]>> = {
  print: ['pdf', ...LISTING_FORMATS],
  cards: ['pdf', 'svg', ...DECK_FORMATS],
  bytes: ['bin'],
};

interface Exported {
  readonly medium: Medium;
  /** The title of a PDF or a picture. */
  readonly name: string;
  readonly setup: PageSetup;
}

/** A document as a file. A format that does not suit it gives text. */
export async function* exportDocument(document: Exported, format: string, read: RecordReader): Bytes {
  if (document.medium === 'print') yield* listingAs(format, read('print'), document);
  else if (document.medium === 'cards') yield* deckAs(format, read('cards'), document.name);
  else for await (const chunks of read('bytes')) yield* chunks;
}

export function listingAs(
  wanted: string,
  lines: Batches<PrintLine>,
  { name, setup }: Omit<Exported, 'medium'>,
): Bytes {
  if (wanted === 'pdf') return writePdf(layOut(lines, pdfPaper(), setup), { title: name });
  return writeListing(lines, { to: LISTING_FORMATS.find((format) => format === wanted) });
}

export function deckAs(wanted: string, cards: BatchSource<Card>, name: string): Bytes {
  if (wanted === 'pdf') return writeCardsAsPdf(cards, { title: name });
  if (wanted === 'svg') return writeCardsAsSvg(cards, { title: name });
  return writeDeck(cards, { to: DECK_FORMATS.find((format) => format === wanted) });
}
