// A card in inches from its top left corner, as FIPS 13 gives it. Columns and rows are counted from 0 here.
import { CARD_COLUMNS } from '../card.js';
import { ROWS } from '../holes.js';

export const CARD_SIZE = { width: 7.375, height: 3.25 };
export const HOLE_SIZE = { width: 0.055, height: 0.125 };
export const COLUMN_PITCH = 0.087;
export const ROW_PITCH = 0.25;
export const CARD_ROWS = ROWS.length;
/** The places where a hole can be. They are numbered down each column in turn. */
export const CELLS = CARD_COLUMNS * CARD_ROWS;
/** How much of the backing a card's picture shows on each side. */
export const PICTURE_MARGIN = 0.125;

export const columnOf = (cell: number): number => Math.floor(cell / CARD_ROWS);
export const rowOf = (cell: number): number => cell % CARD_ROWS;
export const cellAt = (column: number, row: number): number => column * CARD_ROWS + row;

export const columnCentre = (column: number): number => 0.251 + column * COLUMN_PITCH;
export const rowCentre = (row: number): number => (row + 1) * ROW_PITCH;

/** Which ways a view of a card must be mirrored to put column 1 at the left and row 12 at the top. */
export interface Turn {
  readonly flipX: boolean;
  readonly flipY: boolean;
}

export const TURNS: readonly Turn[] = [
  { flipX: false, flipY: false },
  { flipX: true, flipY: false },
  { flipX: false, flipY: true },
  { flipX: true, flipY: true },
];

/** Mirroring both ways is only a rotation. */
export const isFaceUp = ({ flipX, flipY }: Turn): boolean => flipX === flipY;

export function turnedCell(cell: number, { flipX, flipY }: Turn): number {
  const [column, row] = [columnOf(cell), rowOf(cell)];
  return cellAt(flipX ? CARD_COLUMNS - 1 - column : column, flipY ? CARD_ROWS - 1 - row : row);
}

/** One value for each cell, as the cells lie after the turn. */
export function turned(cells: Uint8Array, turn: Turn): Uint8Array {
  const result = new Uint8Array(CELLS);
  for (let cell = 0; cell < CELLS; cell++) result[cell] = cells[turnedCell(cell, turn)] ?? 0;
  return result;
}
