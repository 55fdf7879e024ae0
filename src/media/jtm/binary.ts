// ISO 8832's simple binary document, JTM-3: one string of bits. A card is 960 of them.
import type { Batches, BatchSource } from '../batches.js';
import type { ByteSource } from '../bytes.js';
import { blankCard, CARD_COLUMNS, type Card } from '../card.js';
import { packed, PACKED_BYTES } from '../decks/column-binary.js';
import { ROWS } from '../holes.js';
import { CONSTRUCTED, END_OF_CONTENTS, headerOf, INDEFINITE, readBer, TAG } from './ber.js';
import type { Schema } from './ber.js';
import { bitStringSchema } from './bit-string.js';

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

export function readJtmBinary(bytes: ByteSource): Batches<Card> {
  return readBer(bytes, binarySchema());
}

const CARDS_A_SEGMENT = 512;

function bitString(cards: readonly Card[]): Buffer {
  const opening = `${headerOf(TAG.bitString, 1 + cards.length * PACKED_BYTES)}\0`;
  return Buffer.concat([Buffer.from(opening, 'latin1'), ...cards.map(packed)]);
}

/** The standard wants a single BIT STRING. That of a long deck is in segments, so its length need not be known. */
export async function* writeJtmBinary(cards: BatchSource<Card>): AsyncIterable<Uint8Array> {
  const waiting: Card[] = [];
  let segmented = false;
  for await (const batch of cards) {
    for (const card of batch) {
      if (waiting.length === CARDS_A_SEGMENT) {
        if (!segmented) yield Uint8Array.of(TAG.bitString | CONSTRUCTED, INDEFINITE);
        segmented = true;
        yield bitString(waiting.splice(0));
      }
      waiting.push(card);
    }
  }
  yield bitString(waiting);
  if (segmented) yield END_OF_CONTENTS;
}
