import type { Batches, BatchSource } from './batches.js';
import { CHUNK_BYTES, peek, type ByteSource } from './bytes.js';
import type { Form } from './carriage.js';
import { decodeHead, decodeText, encodingOf } from './encoding.js';
import { MediaError } from './error.js';
import { splitLines } from './lines.js';
import { asaOrText } from './listings/asa-or-text.js';
import { readAsa, writeAsa } from './listings/asa.js';
import { readText, writeText } from './listings/text.js';
import { STANDARD_PAPER } from './paper.js';
import type { PrintLine } from './print-line.js';

export const LISTING_FORMATS = ['asa', 'text'] as const;
export type ListingFormat = (typeof LISTING_FORMATS)[number];

export interface ReadListingOptions {
  /** Left out, it is detected from the first 64 KB. Given, each line comes out as soon as it has arrived. */
  readonly from?: ListingFormat | undefined;
}

export interface WriteListingOptions {
  /** Left out: `text`. */
  readonly to?: ListingFormat | undefined;
  /** Where the channels are, for a format that has none. Left out: 66 lines and the standard tape. */
  readonly form?: Form | undefined;
}

export async function* readListing(source: ByteSource, options: ReadListingOptions = {}): Batches<PrintLine> {
  if (options.from) {
    const texts = decodeText(source);
    yield* options.from === 'asa' ? readAsa(splitLines(texts)) : readText(texts);
    return;
  }
  const { head, bytes } = await peek(source, CHUNK_BYTES);
  const encoding = encodingOf(head);
  const from = asaOrText(decodeHead(head, encoding).split(/\r*\n/));
  if (from === 'unsure') {
    throw new MediaError(
      'column 1 may be carriage control or data; say which with --from asa or --from text',
    );
  }
  const texts = decodeText(bytes, encoding);
  yield* from === 'asa' ? readAsa(splitLines(texts)) : readText(texts);
}

export function writeListing(
  lines: BatchSource<PrintLine>,
  options: WriteListingOptions = {},
): AsyncIterable<Uint8Array> {
  return options.to === 'asa' ? writeAsa(lines) : writeText(lines, options.form ?? STANDARD_PAPER);
}
