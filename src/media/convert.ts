import type { Batches } from './batches.js';
import type { Card } from './card.js';
import type { CodeChoice } from './code.js';
import { writeDeck } from './deck.js';
import { DECK_FORMATS, isDeckFormat, LISTING_FORMATS } from './formats.js';
import { concatenated } from './jtm/print.js';
import { layOut } from './layout.js';
import { writeListing } from './listing.js';
import { writeCardsAsSvg } from './decks/svg.js';
import { writeCardsAsPdf } from './pdf/cards.js';
import { pdfPaper, writePdf, type PdfStyle } from './pdf/listing.js';
import { hasRecords } from './records.js';
import { cardsIn, linesIn, type Source } from './source.js';

export const OUTPUT_FORMATS = [...LISTING_FORMATS, 'pdf', ...DECK_FORMATS, 'svg'] as const;
export type OutputFormat = (typeof OUTPUT_FORMATS)[number];

export interface ConvertOptions extends CodeChoice, PdfStyle {
  /** Left out: `cards` for a deck, and `text` for anything else. */
  readonly to?: OutputFormat | undefined;
  readonly title: string;
  /** It is the output's only if the input has lines, and so no use for it. */
  readonly recordLength?: number | undefined;
}

async function* cardsOfAll(sources: readonly Source[]): Batches<Card> {
  for (const source of sources) yield* cardsIn(source);
}

/** One or more inputs as one output. The first decides whether a PDF shows cards or a listing. */
export function convert(
  sources: readonly [Source, ...Source[]],
  options: ConvertOptions,
): AsyncIterable<Uint8Array> {
  const [first] = sources;
  const deck = isDeckFormat(first.format);
  const { to = deck ? 'cards' : 'text' } = options;
  if (to === 'svg') return writeCardsAsSvg(cardsOfAll(sources), options);
  if (to === 'pdf' && deck) return writeCardsAsPdf(cardsOfAll(sources), options);
  if (isDeckFormat(to)) return writeDeck(cardsOfAll(sources), { ...options, to });

  const lines = concatenated(sources.map(linesIn));
  const paper = pdfPaper(options);
  if (to === 'pdf') return writePdf(layOut(lines, paper), options);
  const recordLength = hasRecords(first) ? undefined : options.recordLength;
  return writeListing(lines, { to, form: paper, recordLength, codePage: options.codePage });
}
