import type { Batches } from './batches.js';
import type { Card } from './card.js';
import type { CodeChoice } from './code.js';
import { writeDeck } from './deck.js';
import { DECK_FORMATS, isDeckFormat, LISTING_FORMATS } from './formats.js';
import { joinJtmBinary } from './jtm/bit-string.js';
import { concatenated } from './jtm/print.js';
import { layOut, type LayoutOptions } from './layout.js';
import { writeListing } from './listing.js';
import type { PdfOptions } from './pdf/sheets.js';
import { pdfPaper, type PdfStyle } from './pdf/style.js';
import type { PrintLine } from './print-line.js';
import { hasRecords } from './records.js';
import { cardsIn, cardsToShow, linesIn, type Source } from './source.js';

export const OUTPUT_FORMATS = [...LISTING_FORMATS, 'pdf', ...DECK_FORMATS, 'svg'] as const;
export type OutputFormat = (typeof OUTPUT_FORMATS)[number];

interface ConvertOptions extends CodeChoice, PdfStyle, PdfOptions, Pick<LayoutOptions, 'onFold'> {
  /** The default is `cards` for a deck, and `text` for anything else. */
  readonly to?: OutputFormat | undefined;
  /** The record length of the input, if that has records. Otherwise it is that of the output. */
  readonly recordLength?: number | undefined;
}

/** An input that is opened only when its turn comes. */
type LaterSource = () => Promise<Source>;

async function* recordsOf<T>(open: LaterSource, recordsIn: (source: Source) => Batches<T>): Batches<T> {
  yield* recordsIn(await open());
}

/** The outputs that show a card's characters, and so depend on its code. */
const OF_CHARACTERS: readonly OutputFormat[] = ['cards', 'jtm-text', 'svg', 'pdf'];

async function* cardsOfAll(first: Source, others: readonly LaterSource[], to: OutputFormat): Batches<Card> {
  const read = OF_CHARACTERS.includes(to) ? cardsToShow : cardsIn;
  yield* read(first);
  for (const open of others) yield* recordsOf(open, read);
}

async function* bitsOf(open: LaterSource): AsyncIterable<Uint8Array> {
  const source = await open();
  yield* source.format === 'jtm-binary' ? source.bytes : writeDeck(cardsIn(source), { to: 'jtm-binary' });
}

/**
 * One or more inputs as one output. The first decides whether a PDF shows cards or a listing. Each chunk is valid only
 * until the next is asked for.
 */
export async function* convert(
  first: Source,
  others: readonly LaterSource[],
  options: ConvertOptions,
): AsyncIterable<Uint8Array> {
  const deck = isDeckFormat(first.format);
  const { to = deck ? 'cards' : 'text' } = options;
  const cards = (): Batches<Card> => cardsOfAll(first, others, to);
  const lines = (): Batches<PrintLine> =>
    concatenated([linesIn(first), ...others.map((open) => recordsOf(open, linesIn))]);
  const paper = pdfPaper(options);

  if (to === 'jtm-binary' && first.format === to) yield* joinJtmBinary([first.bytes, ...others.map(bitsOf)]);
  else if (isDeckFormat(to)) yield* writeDeck(cards(), { ...options, to });
  else if (to === 'svg') yield* (await import('./decks/svg.js')).writeCardsAsSvg(cards(), options);
  else if (to === 'pdf' && deck) yield* (await import('./pdf/cards.js')).writeCardsAsPdf(cards(), options);
  else if (to === 'pdf')
    yield* (await import('./pdf/listing.js')).writePdf(
      layOut(lines(), paper, { onFold: options.onFold }),
      options,
    );
  else {
    const recordLength = hasRecords(first) ? undefined : options.recordLength;
    yield* writeListing(lines(), { to, form: paper, recordLength, codePage: options.codePage });
  }
}
