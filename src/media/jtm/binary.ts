// ISO 8832's simple binary document, JTM-3: one string of bits. A card is 960 of them.
import type { Batches, BatchSource } from '../batches.js';
import type { ByteSource } from '../bytes.js';
import { blankCard, CARD_COLUMNS, type Card } from '../card.js';
import { packed, PACKED_BYTES } from '../decks/column-binary.js';
import { MediaError } from '../error.js';
import { ROWS } from '../holes.js';
import { CONSTRUCTED, END_OF_CONTENTS, headerOf, hexOf, INDEFINITE, readBer, TAG } from './ber.js';
import type { Schema } from './ber.js';

class BinarySchema implements Schema<Card> {
  readonly records: Card[] = [];
  private card = blankCard();
  private column = 0;
  private bits = 0;
  private bitCount = 0;
  private inSegment = false;
  /** Of the segment being read, or else the one before it in the same string. */
  private unusedBits: number | undefined;
  /** The latest byte waits, since the unused bits are in the last. */
  private latest: number | undefined;

  open(tag: number, depth: number): void {
    if ((tag & ~CONSTRUCTED) !== TAG.bitString) throw new MediaError(`tag ${hexOf(tag)} is not a bit string`);
    if (depth > 0 && this.unusedBits) throw new MediaError('a segment that is not the last has unused bits');
    this.inSegment = tag === TAG.bitString;
    this.unusedBits = undefined;
  }

  contents(bytes: Buffer): void {
    for (const byte of bytes) {
      if (this.unusedBits === undefined) {
        if (byte > 7) throw new MediaError(`a bit string has ${byte} unused bits`);
        this.unusedBits = byte;
        continue;
      }
      if (this.latest !== undefined) this.punch(this.latest, 8);
      this.latest = byte;
    }
  }

  close(): void {
    if (!this.inSegment) return;
    const unused = this.unusedBits;
    if (unused === undefined) throw new MediaError('a bit string lacks its count of unused bits');
    if (this.latest !== undefined) this.punch(this.latest >> unused, 8 - unused);
    else if (unused > 0) throw new MediaError('a bit string has unused bits but no data');
    this.latest = undefined;
    this.inSegment = false;
  }

  /** Bits that do not fill the last card leave the rest of it blank. */
  end(): void {
    while (this.bitCount > 0 || this.column > 0) this.punch(0, 1);
  }

  private punch(bits: number, count: number): void {
    this.bits = (this.bits << count) | bits;
    this.bitCount += count;
    if (this.bitCount < ROWS.length) return;
    this.bitCount -= ROWS.length;
    this.card[this.column++] = this.bits >> this.bitCount;
    this.bits &= (1 << this.bitCount) - 1;
    if (this.column < CARD_COLUMNS) return;
    this.records.push(this.card);
    this.card = blankCard();
    this.column = 0;
  }
}

export function binarySchema(): Schema<Card> {
  return new BinarySchema();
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
