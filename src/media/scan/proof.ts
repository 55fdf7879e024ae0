// Each card's picture with the grid and the holes that were read drawn on it.
import { CARD_COLUMNS } from '../card.js';
import { textOf, type CardCode } from '../code.js';
import { dotsOf, LETTER_WIDTH } from '../dot-letters.js';
import { isPunched, ROWS } from '../holes.js';
import { CARD_ROWS, columnCentre, HOLE_SIZE, PICTURE_MARGIN, rowCentre } from './card-layout.js';
import type { Raster } from './raster.js';
import type { CardPicture, Doubt, ScannedCard } from './scanned-deck.js';
import { PICTURE_INCH } from './straighten.js';

type Rgb = readonly [number, number, number];

const GRID: Rgb = [40, 120, 255];
const HOLE: Rgb = [0, 200, 70];
const DOUBT: Rgb = [255, 0, 0];
const [PAPER, LETTERING]: [Rgb, Rgb] = [
  [255, 255, 255],
  [0, 0, 0],
];
/** Lettering is in dots of this many pixels, so that it needs no font. */
const DOT = 2;
const LINE = 22;
const LETTER_PITCH = (LETTER_WIDTH + 1) * DOT;
/** Two lines above the picture, the title and the text; and one below, for the doubts. */
const TOP = 2 * LINE;

class Canvas implements Raster {
  readonly channels = 3;
  readonly data: Uint8Array;

  constructor(
    readonly width: number,
    readonly height: number,
  ) {
    this.data = new Uint8Array(width * height * 3).fill(PAPER[0]);
  }

  paste({ width, height, channels, data }: Raster, top: number): void {
    for (let at = 0; at < width * height * 3; at++) {
      this.data[top * width * 3 + at] = data[channels === 3 ? at : (at / 3) | 0] ?? 0;
    }
  }

  fill(left: number, top: number, width: number, height: number, colour: Rgb): void {
    for (let y = top; y < top + height; y++) {
      for (let x = left; x < Math.min(left + width, this.width); x++)
        this.data.set(colour, (y * this.width + x) * 3);
    }
  }

  frame(left: number, top: number, width: number, height: number, thickness: number, colour: Rgb): void {
    for (const y of [top, top + height - thickness]) this.fill(left, y, width, thickness, colour);
    for (const x of [left, left + width - thickness]) this.fill(x, top, thickness, height, colour);
  }

  write(text: string, left: number, top: number, colour: Rgb): void {
    const room = Math.floor((this.width - left) / LETTER_PITCH);
    const shown = text.length > room ? `${text.slice(0, room - 3)}...` : text;
    Array.from(shown.toUpperCase()).forEach((character, index) => {
      dotsOf(character).forEach((dots, y) => {
        for (let x = 0; x < LETTER_WIDTH; x++) {
          if (dots[x] === '#')
            this.fill(left + index * LETTER_PITCH + x * DOT, top + 4 + y * DOT, DOT, DOT, colour);
        }
      });
    });
  }
}

const pixelsOf = (inches: number): number => Math.round((inches + PICTURE_MARGIN) * PICTURE_INCH);

export function proofOf(
  picture: Raster,
  { card: number, back }: CardPicture,
  { card, origin }: ScannedCard,
  doubts: readonly Doubt[],
  code: CardCode,
): Raster {
  const canvas = new Canvas(picture.width, picture.height + TOP + LINE);
  canvas.paste(picture, TOP);
  const ring = (column: number, row: number, gap: number, thickness: number, colour: Rgb): void => {
    const [width, height] = [HOLE_SIZE.width * PICTURE_INCH, HOLE_SIZE.height * PICTURE_INCH];
    const [left, top] = [
      pixelsOf(columnCentre(column) - HOLE_SIZE.width / 2),
      pixelsOf(rowCentre(row) - HOLE_SIZE.height / 2),
    ];
    canvas.frame(
      left - gap,
      TOP + top - gap,
      Math.round(width) + 2 * gap,
      height + 2 * gap,
      thickness,
      colour,
    );
  };
  const text = textOf(card, code);
  for (let column = 0; column < CARD_COLUMNS; column++) {
    const x = pixelsOf(columnCentre(column));
    canvas.write(text.charAt(column), x - LETTER_WIDTH, LINE, LETTERING);
    for (let row = 0; row < CARD_ROWS; row++) {
      if (isPunched(card[column] ?? 0, row)) ring(column, row, 2, 2, HOLE);
      else canvas.fill(x - 1, TOP + pixelsOf(rowCentre(row)) - 1, 2, 2, GRID);
    }
  }
  const places = doubts.map(({ column, row, reason, cause = reason }) => {
    if (column === undefined) canvas.frame(0, TOP, picture.width, picture.height, 4, DOUBT);
    else
      ring(
        column - 1,
        ROWS.findIndex((each) => each === row),
        7,
        3,
        DOUBT,
      );
    return column === undefined ? cause : `column ${column} row ${row ?? ''}`;
  });
  canvas.write(`card ${number}${back ? ', back, mirrored' : ''}  ${origin}`, 6, 0, LETTERING);
  if (places.length > 0) canvas.write(`in doubt: ${places.join(', ')}`, 6, TOP + picture.height, DOUBT);
  return canvas;
}
