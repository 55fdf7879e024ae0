// What a person can put right in a scanned card.
import * as z from 'zod';
import { MediaError } from '../error.js';
import { CARD_COLUMNS } from '../card.js';
import { HOLE_PATTERNS, holesOf, isPunched, ROWS } from '../holes.js';
import { CARD_ROWS, cellAt, turned } from './card-layout.js';
import { WHICH_WAY_UP } from './scanned-deck.js';

const SURE = 100;

/** Release 0.2.0 and earlier stored doubts with no code, and began this one with these words. */
const STORED_WHICH_WAY_UP = 'nothing settles which way up it is';

const keptDoubt = z
  .object({
    card: z.int(),
    column: z.int().optional(),
    row: z.int().optional(),
    code: z.string().max(100).optional(),
    cause: z.string().max(500).optional(),
    reason: z.string().max(500),
  })
  .overwrite((doubt) =>
    !doubt.code && doubt.reason.startsWith(STORED_WHICH_WAY_UP) ? { ...doubt, code: WHICH_WAY_UP } : doubt,
  );

/** A scanned card as JSON. */
export const keptCard = z.object({
  columns: z.array(z.int().min(0).lt(HOLE_PATTERNS)).length(CARD_COLUMNS),
  /** In base 64. */
  confidence: z.base64().max(2000),
  origin: z.string().max(1000),
  doubts: z.array(keptDoubt).max(1000),
  /** How the card has been turned since it was read. */
  flipX: z.boolean().default(false),
  flipY: z.boolean().default(false),
});
export type KeptCard = z.infer<typeof keptCard>;

export type Correction = { readonly card: number } & (
  | { readonly kind: 'hole'; readonly column: number; readonly row: number; readonly punched: boolean }
  /** A turn over the ends makes column 1 column 80. A turn over the edges makes row 12 row 9. */
  | { readonly kind: 'turn'; readonly over: 'ends' | 'edges' }
  /** The card is right as it was read. */
  | { readonly kind: 'accept' }
);

const indexOf = (row: number | undefined): number => ROWS.findIndex((each) => each === row);

export function corrected(card: KeptCard, change: Correction): KeptCard {
  if (change.kind === 'accept') return { ...card, doubts: [] };
  if (change.kind === 'turn') return turnedOver(card, change.over === 'ends');
  const { column, row, punched } = change;
  const holes = card.columns[column - 1];
  if (holes === undefined) throw new MediaError(`a column is from 1 to ${CARD_COLUMNS}, not ${column}`);
  if (indexOf(row) < 0) throw new MediaError(`a row is 12, 11, or from 0 to 9, not ${row}`);
  const hole = holesOf(String(row));
  const confidence = Buffer.from(card.confidence, 'base64');
  confidence[cellAt(column - 1, indexOf(row))] = SURE;
  return {
    ...card,
    columns: card.columns.with(column - 1, punched ? holes | hole : holes & ~hole),
    confidence: confidence.toString('base64'),
    doubts: card.doubts.filter((doubt) => doubt.column !== column || doubt.row !== row),
  };
}

function turnedOver(card: KeptCard, flipX: boolean): KeptCard {
  const flipY = !flipX;
  const upsideDown = (holes: number): number =>
    ROWS.reduce<number>((result, _, index) => result | (Number(isPunched(holes, index)) << index), 0);
  return {
    ...card,
    columns: flipX ? card.columns.toReversed() : card.columns.map(upsideDown),
    confidence: Buffer.from(turned(Buffer.from(card.confidence, 'base64'), { flipX, flipY })).toString(
      'base64',
    ),
    doubts: card.doubts.flatMap((doubt) => {
      if (doubt.column === undefined) return doubt.code === WHICH_WAY_UP ? [] : doubt;
      return flipX
        ? { ...doubt, column: CARD_COLUMNS + 1 - doubt.column }
        : { ...doubt, row: ROWS[CARD_ROWS - 1 - indexOf(doubt.row)] };
    }),
    flipX: card.flipX !== flipX,
    flipY: card.flipY !== flipY,
  };
}
