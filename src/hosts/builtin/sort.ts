import { CARD_COLUMNS, type Card } from '../../media/card.js';
import type { Field } from './control-cards.js';

/** Lifts letters, and digits further still, above all punctuation. */
const LETTER_RANK = 0x1000;
const DIGIT_RANK = 0x2000;

/** Sorts as a card sorter does: blank, punctuation, letters, then digits. Equal cards keep their order. */
export function sortCards(
  cards: readonly Card[],
  fields: readonly Field[],
  read: (card: Card) => string,
): Card[] {
  const keyOf = (card: Card): string => {
    const text = read(card).toUpperCase().padEnd(CARD_COLUMNS);
    return fields
      .map(({ first, last }) => text.slice(first - 1, last))
      .join('')
      .replace(/[A-Z0-9]/g, (c) =>
        String.fromCharCode(c.charCodeAt(0) + (c <= '9' ? DIGIT_RANK : LETTER_RANK)),
      );
  };
  return cards
    .map((card) => ({ card, key: keyOf(card) }))
    .sort((a, b) => Number(a.key > b.key) - Number(a.key < b.key))
    .map(({ card }) => card);
}
