import type { Batches } from '../batches.js';
import type { ByteSource } from '../bytes.js';
import type { Card } from '../card.js';
import { DoubtfulScan, type ScannedDeck } from './scanned-deck.js';

/** The cards of a picture. A caller that has not scanned it itself could not show the doubts, so they are refused. */
export async function* readScan(bytes: ByteSource, scanned?: ScannedDeck): Batches<Card> {
  let deck = scanned;
  if (!deck) {
    const [{ pictureFrom }, { scanDeck }] = await Promise.all([
      import('./pictures.js'),
      import('./scan-deck.js'),
    ]);
    deck = await scanDeck([await pictureFrom(bytes)]);
    if (deck.doubts.length > 0) throw new DoubtfulScan(deck);
  }
  yield deck.cards.map(({ card }) => card);
}
