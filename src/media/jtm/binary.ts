// ISO 8832's simple binary document, JTM-3: one string of bits. A card is 960 of them.
import { mapNumbered } from '../error.js';
import type { BatchSource } from '../batches.js';
import { joined } from '../bytes.js';
import { blankCard, CARD_COLUMNS, type Card } from '../card.js';
import { packed } from '../decks/column-binary.js';
import { ROWS } from '../holes.js';
import type { Schema } from './ber.js';
import { bitStringSchema, writeBitString } from './bit-string.js';

export function binarySchema(): Schema<Card> {
  const records: Card[] = [];
  let card = blankCard();
  let column = 0;
  let carry = 0;
  let carried = 0;
  const punch = (bits: number, count: number): void => {
    carry = (carry << count) | bits;
    carried += count;
    if (carried < ROWS.length) return;
    carried -= ROWS.length;
    card[column++] = carry >> carried;
    carry &= (1 << carried) - 1;
    if (column < CARD_COLUMNS) return;
    records.push(card);
    card = blankCard();
    column = 0;
  };
  return {
    ...bitStringSchema(records, punch),
    /** Bits that do not fill the last card leave the rest of it blank. */
    end() {
      while (carried > 0 || column > 0) punch(0, 1);
    },
  };
}

export function writeJtmBinary(cards: BatchSource<Card>): AsyncIterable<Uint8Array> {
  return writeBitString(joined(mapNumbered('card', cards, packed)));
}
