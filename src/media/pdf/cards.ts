import type { BatchSource } from '../batches.js';
import * as face from '../card-face.js';
import type { Card } from '../card.js';
import { chosenCode, type CardCode, type CodeChoice } from '../code.js';
import { numbers } from '../drawn-digits.js';
import { path, rgb, topDown } from './drawing.js';
import { escaped } from './font.js';
import { stockOf, writeSheets, type PdfOptions } from './sheets.js';

const ON_CARD = `${topDown(face.FRAME.height)} 1 0 0 1 ${face.MARGIN} ${face.MARGIN} cm`;
const HOLE_SIZE = numbers(face.HOLE.width, face.HOLE.height);

function drawStock(): string {
  return [
    `${rgb(face.COLOURS.desk)} rg ${numbers(0, 0, face.FRAME.width, face.FRAME.height)} re f`,
    `${ON_CARD} 1 J 1 j`,
    `${rgb(face.COLOURS.stock)} rg ${rgb(face.COLOURS.edge)} RG .5 w ${path(face.outline())} B`,
    `${rgb(face.COLOURS.figures)} RG`,
    ...face.printing().map(({ strokes, strokeWidth }) => `${strokeWidth} w ${path(strokes)} S`),
  ].join('\n');
}

function drawCard(card: Card, code: CardCode): string {
  const { size, baseline } = face.TYPED_LINE;
  const holes = face.holesIn(card).map(([x, y]) => `${numbers(x, y)} ${HOLE_SIZE} re\n`);
  return (
    `${ON_CARD} ${rgb(face.COLOURS.typed)} rg BT/Type ${size} Tf ` +
    `1 0 0 -1 ${numbers(face.columnLeft(0), baseline)} Tm(${escaped(face.interpreted(card, code))})Tj ET\n` +
    (holes.length > 0 ? `${rgb(face.COLOURS.desk)} rg\n${holes.join('')}f` : '')
  );
}

/** A card a page, at its true size. */
export function writeCardsAsPdf(
  cards: BatchSource<Card>,
  options: PdfOptions & CodeChoice,
): AsyncIterable<Uint8Array> {
  const code = chosenCode(options);
  return writeSheets(cards, stockOf(face.FRAME, drawStock), (card) => drawCard(card, code), options);
}
