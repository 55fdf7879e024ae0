import type { BatchSource } from '../batches.js';
import {
  COLOURS,
  columnLeft,
  FRAME,
  HOLE,
  holesIn,
  interpreted,
  MARGIN,
  outline,
  printing,
  TYPED_LINE,
} from '../card-face.js';
import type { Card } from '../card.js';
import { chosenCode, type CardCode, type CodeChoice } from '../code.js';
import { numbers } from '../figures.js';
import { path, rgb, topDown } from './drawing.js';
import { escaped } from './font.js';
import { writeSheets } from './sheets.js';

const ON_CARD = `${topDown(FRAME.height)} 1 0 0 1 ${MARGIN} ${MARGIN} cm`;
const HOLE_SIZE = numbers(HOLE.width, HOLE.height);

function drawStock(): string {
  return [
    `${rgb(COLOURS.desk)} rg ${numbers(0, 0, FRAME.width, FRAME.height)} re f`,
    `${ON_CARD} 1 J 1 j`,
    `${rgb(COLOURS.stock)} rg ${rgb(COLOURS.edge)} RG .5 w ${path(outline())} B`,
    `${rgb(COLOURS.figures)} RG`,
    ...printing().map(({ strokes, strokeWidth }) => `${strokeWidth} w ${path(strokes)} S`),
  ].join('\n');
}

function drawCard(card: Card, code: CardCode): string {
  const { size, baseline } = TYPED_LINE;
  const holes = holesIn(card).map(([x, y]) => `${numbers(x, y)} ${HOLE_SIZE} re\n`);
  return (
    `${ON_CARD} ${rgb(COLOURS.typed)} rg BT/Type ${size} Tf ` +
    `1 0 0 -1 ${numbers(columnLeft(0), baseline)} Tm(${escaped(interpreted(card, code))})Tj ET\n` +
    (holes.length > 0 ? `${rgb(COLOURS.desk)} rg\n${holes.join('')}f` : '')
  );
}

/** A card a page, at its true size. */
export function writeCardsAsPdf(
  cards: BatchSource<Card>,
  options: { readonly title: string } & CodeChoice,
): AsyncIterable<Uint8Array> {
  const code = chosenCode(options);
  return writeSheets(cards, {
    ...FRAME,
    title: options.title,
    stock: drawStock(),
    draw: (card) => drawCard(card, code),
  });
}
