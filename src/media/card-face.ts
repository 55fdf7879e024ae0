// The face of an IBM 5081 card, in points from its top left corner, for whatever draws one.
import { CARD_COLUMNS, type Card } from './card.js';
import { NO_CHARACTER, textOf, type CardCode } from './code.js';
import { figures, type Step } from './drawn-digits.js';
import { inLatin1 } from './glyphs.js';
import { isPunched, ROWS } from './holes.js';

const INCH = 72;
const [WIDTH, HEIGHT] = [7.375 * INCH, 3.25 * INCH];
const ROW_PITCH = INCH / 4;
const ROW_0 = ROWS.indexOf(0);
const CORNER = { radius: 13, cutAcross: 16, cutDown: 30 };

const COLUMN_PITCH = 0.087 * INCH;
export const HOLE = { width: 0.055 * INCH, height: 0.125 * INCH };
/** The desk shows round the card and through its holes. */
export const MARGIN = 12;
export const FRAME = { width: WIDTH + 2 * MARGIN, height: HEIGHT + 2 * MARGIN };
export const COLOURS = {
  desk: '#2b2e33',
  stock: '#f1e4c0',
  edge: '#cdbb8d',
  figures: '#6b5a3e',
  typed: '#17171c',
};
/** At this size a monospaced glyph, 0.6 em wide, fills one column. */
export const TYPED_LINE = { baseline: 10.4, size: 10.44 };

function columnCentre(column: number): number {
  return 0.251 * INCH + column * COLUMN_PITCH;
}

export function columnLeft(column: number): number {
  return columnCentre(column) - COLUMN_PITCH / 2;
}

function rowCentre(rowIndex: number): number {
  return (rowIndex + 1) * ROW_PITCH;
}

export function outline(): Step[] {
  const r = CORNER.radius;
  const k = r * 0.45;
  return [
    ['M', CORNER.cutAcross, 0],
    ['L', WIDTH - r, 0],
    ['C', WIDTH - k, 0, WIDTH, k, WIDTH, r],
    ['L', WIDTH, HEIGHT - r],
    ['C', WIDTH, HEIGHT - k, WIDTH - k, HEIGHT, WIDTH - r, HEIGHT],
    ['L', r, HEIGHT],
    ['C', k, HEIGHT, 0, HEIGHT - k, 0, HEIGHT - r],
    ['L', 0, CORNER.cutDown],
    ['L', CORNER.cutAcross, 0],
  ];
}

/** What the maker printed: a digit at every place in rows 0 to 9, and two rows of column numbers. */
export function printing(): readonly { readonly strokes: Step[]; readonly strokeWidth: number }[] {
  const columns = Array.from({ length: CARD_COLUMNS }, (_, column) => column);
  const digits = ROWS.slice(ROW_0).flatMap((digit) =>
    columns.flatMap((column) => figures(digit, columnCentre(column), rowCentre(ROW_0 + digit), 5.2)),
  );
  const numbers = [ROW_0 + 0.5, ROWS.length - 0.5].flatMap((between) =>
    columns.flatMap((column) => figures(column + 1, columnCentre(column), rowCentre(between), 2.9)),
  );
  return [
    { strokes: digits, strokeWidth: 0.6 },
    { strokes: numbers, strokeWidth: 0.33 },
  ];
}

/** The top left corner of each hole. */
export function holesIn(card: Card): (readonly [x: number, y: number])[] {
  const corners: [number, number][] = [];
  card.forEach((holes, column) => {
    for (let row = 0; holes !== 0 && row < ROWS.length; row++) {
      if (isPunched(holes, row))
        corners.push([columnCentre(column) - HOLE.width / 2, rowCentre(row) - HOLE.height / 2]);
    }
  });
  return corners;
}

/** What a keypunch would type along the top: nothing over holes that are no character. */
export function interpreted(card: Card, code: CardCode): string {
  return inLatin1(textOf(card, code).replaceAll(NO_CHARACTER, ' ')).trimEnd();
}
