import type { Batches } from '../../../media/batches.js';
import { chunksOf, type ByteSource } from '../../../media/bytes.js';
import type { Card } from '../../../media/card.js';
import { NO_CHARACTER, textOf } from '../../../media/code.js';
import { readDeck, writeDeck } from '../../../media/deck.js';
import { MediaError } from '../../../media/error.js';
import { readListing, writeListing } from '../../../media/listing.js';
import type { Documents } from '../../../spool/documents.js';
import { isOf, type Document, type Records } from '../../../spool/model.js';
import { refusal } from '../diagnostic.js';
import type { DocumentMovement } from './module.js';

const SLICE_BYTES = 4096;

type DocumentType = DocumentMovement['type'];

export function mediumOf(type: DocumentType): 'print' | 'cards' {
  return type === 'print' ? 'print' : 'cards';
}

/** A deck goes as text if that keeps every hole. */
export async function deckType(deck: Batches<Card>): Promise<'text' | 'binary'> {
  for await (const cards of deck) {
    if (cards.some((card) => textOf(card).includes(NO_CHARACTER))) return 'binary';
  }
  return 'text';
}

/** The document in ISO 8832's BER, in pieces that each fit a PDU. */
export function encodeDocument(
  documents: Documents,
  document: Document,
  type: DocumentType,
): AsyncIterable<Buffer> {
  if (isOf('print', document)) return chunksOf(writeListing(documents.read(document), { to: 'jtm-print' }));
  if (!isOf('cards', document)) throw refusal('sf-not-supported', 'only decks and listings go by JTM');
  return chunksOf(writeDeck(documents.read(document), { to: type === 'text' ? 'jtm-text' : 'jtm-binary' }));
}

export async function* decodeDocument(
  bytes: ByteSource,
  type: DocumentType,
): Batches<Records['cards' | 'print']> {
  try {
    if (type === 'print') yield* readListing(bytes, { from: 'jtm-print' });
    else yield* readDeck(sliced(bytes), { from: type === 'text' ? 'jtm-text' : 'jtm-binary' });
  } catch (error) {
    if (!(error instanceof MediaError)) throw error;
    throw refusal('ue-disposal-error', `the ${type} document is unusable: ${error.cause}`);
  }
}

/** Two bytes can be a blank card, which takes hundreds in memory. */
async function* sliced(bytes: ByteSource): AsyncIterable<Uint8Array> {
  for await (const chunk of bytes) {
    for (let at = 0; at < chunk.length; at += SLICE_BYTES) yield chunk.subarray(at, at + SLICE_BYTES);
  }
}
