import { cure, option } from '../../base/problem.js';
import type { Batches, BatchSource } from '../batches.js';
import { joined, peek, type ByteSource } from '../bytes.js';
import { blankCard, CARD_COLUMNS, type Card } from '../card.js';
import { mapNumbered, MediaError } from '../error.js';
import { fixedRecords } from '../records.js';

/** SIMH's BIN, which the IBM 1130 simulator shares: a little-endian word a column, with its low four bits zero. */
export const BIN_BYTES = 2 * CARD_COLUMNS;

export function readBin(bytes: ByteSource): Batches<Card> {
  return mapNumbered('card', fixedRecords(bytes, BIN_BYTES, 'card'), (record) =>
    blankCard().map((_, column) => {
      const word = record.readUInt16LE(2 * column);
      if ((word & 0xf) === 0) return word >> 4;
      throw new MediaError(
        `column ${column + 1}: the low four bits are not zero, so this is not bin`,
        cure`check ${option('from')}`,
      );
    }),
  );
}

export function writeBin(cards: BatchSource<Card>): AsyncIterable<Uint8Array> {
  return joined(
    mapNumbered('card', cards, (card) => {
      const record = Buffer.alloc(BIN_BYTES);
      card.forEach((holes, column) => record.writeUInt16LE(holes << 4, 2 * column));
      return record;
    }),
  );
}

export const PACKED_BYTES = (CARD_COLUMNS * 12) / 8;

/** A card as 960 bits: column 1 first, and row 12 first in each column. */
export function packed(card: Card): Buffer {
  const bytes = Buffer.alloc(PACKED_BYTES);
  for (let pair = 0; pair < CARD_COLUMNS / 2; pair++) {
    bytes.writeUIntBE(((card[2 * pair] ?? 0) << 12) | (card[2 * pair + 1] ?? 0), 3 * pair, 3);
  }
  return bytes;
}

/** The card in packed bits, of which the first columns may be no part. */
export function unpacked(bytes: Buffer, firstColumn = 0): Card {
  return blankCard().map((_, column) => {
    const place = column + firstColumn;
    const word = bytes.readUInt16BE((3 * place) >> 1);
    return place % 2 === 0 ? word >> 4 : word & 0xfff;
  });
}

/** Douglas Jones's format. H82 has a column more at each end, and each card has three bytes that describe its stock. */
const H80_OPENING = /^H8[02](?:[\x80-\xff]{3}|$)/;
const MAGIC_BYTES = 3;
const CREAM_LEFT_CUT_029 = Uint8Array.of(0x82, 0xa0, 0x80);
const METADATA = 0x3f;

export function looksLikeH80(head: Buffer): boolean {
  return H80_OPENING.test(head.toString('latin1', 0, MAGIC_BYTES + CREAM_LEFT_CUT_029.length));
}

function cardOfH80(record: Buffer, firstColumn: number): Card | undefined {
  const prefix = record.subarray(0, CREAM_LEFT_CUT_029.length);
  if (prefix.some((byte) => byte < 0x80)) {
    throw new MediaError(
      'before column 1: the three bytes that open a card are missing',
      'the file is damaged',
    );
  }
  if ((prefix.readUInt8(2) & METADATA) === METADATA) return undefined;
  return unpacked(record.subarray(prefix.length), firstColumn);
}

export async function* readH80(source: ByteSource): Batches<Card> {
  const { head, rest, close } = await peek(source, MAGIC_BYTES);
  try {
    if (!looksLikeH80(head))
      throw new MediaError('the file does not start with H80 or H82', cure`check ${option('from')}`);
    const firstColumn = head.toString('latin1') === 'H82' ? 1 : 0;
    const records = fixedRecords(rest, CREAM_LEFT_CUT_029.length + PACKED_BYTES + 3 * firstColumn, 'card');
    for await (const batch of mapNumbered('card', records, (record) => cardOfH80(record, firstColumn))) {
      yield batch.filter((card) => card !== undefined);
    }
  } finally {
    await close();
  }
}

export async function* writeH80(cards: BatchSource<Card>): AsyncIterable<Uint8Array> {
  yield Buffer.from('H80');
  for await (const batch of cards)
    yield Buffer.concat(batch.flatMap((card) => [CREAM_LEFT_CUT_029, packed(card)]));
}
