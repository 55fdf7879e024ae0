// ISO 8832's simple binary document, JTM-3: one string of bits. A card is 960 of them.
import { mapNumbered } from '../error.js';
import type { BatchSource, Batches } from '../batches.js';
import { joined, type ByteSource } from '../bytes.js';
import type { Card } from '../card.js';
import { packed, PACKED_BYTES, unpacked } from '../decks/column-binary.js';
import type { Schema } from './ber.js';
import { bitStringSchema, writeBitString, bitsIn } from './bit-string.js';
import { cutRecords } from '../records.js';

/** For telling the format. It keeps none of the bits. */
export function binarySchema(): Schema<never> {
  return bitStringSchema([], () => undefined);
}

/** Bits that do not fill the last card leave the rest of it blank. */
export function readJtmBinary(bytes: ByteSource): Batches<Card> {
  const filled = (rest: Buffer): Buffer => Buffer.concat([rest], PACKED_BYTES);
  const records = cutRecords(bitsIn([bytes]).bytes, () => PACKED_BYTES, filled);
  return mapNumbered('card', records, unpacked);
}

export function writeJtmBinary(cards: BatchSource<Card>): AsyncIterable<Uint8Array> {
  return writeBitString(joined(mapNumbered('card', cards, packed)));
}
