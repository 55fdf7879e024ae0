import type { BatchSource } from '../batches.js';
import { blankCard, type Card } from '../card.js';
import { MediaError } from '../error.js';

/** A hundred boxes. Sorting or comparing so many takes a few hundred megabytes. */
export const MAX_CARDS = 200_000;

/** A card as a string with one code unit a column and no trailing blanks: small, and equal if the holes are. */
export type Holes = string;

/** A deck in memory, for work in which any card may belong anywhere. */
export async function wholeDeck(cards: BatchSource<Card>): Promise<Holes[]> {
  const deck: Holes[] = [];
  for await (const batch of cards) {
    for (const card of batch) {
      const punched = card.subarray(0, card.findLastIndex(Boolean) + 1);
      deck.push(Reflect.apply(String.fromCharCode, undefined, punched) as string);
    }
    if (deck.length > MAX_CARDS)
      throw new MediaError(`the deck has over ${MAX_CARDS} cards, too many to check or compare`, 'split it');
  }
  return deck;
}

export function cardWith(holes: Holes): Card {
  const card = blankCard();
  for (let column = 0; column < holes.length; column++) card[column] = holes.charCodeAt(column);
  return card;
}

const CARDS_A_BATCH = 1024;

export function* batchesOf(deck: readonly Holes[]): Iterable<Card[]> {
  for (let at = 0; at < deck.length; at += CARDS_A_BATCH)
    yield deck.slice(at, at + CARDS_A_BATCH).map(cardWith);
}
