import { cure, option } from '../../base/problem.js';
import type { BatchSource } from '../batches.js';
import * as face from '../card-face.js';
import type { Card } from '../card.js';
import { chosenCode, type CardCode, type CodeChoice } from '../code.js';
import { numbers, type Step } from '../drawn-digits.js';
import { MediaError } from '../error.js';
import { escapeXml } from '../printable.js';

/** This is one box of cards. An SVG gives its height first, so all its cards are held in memory. */
const MAX_CARDS = 2000;
const CARD_PITCH = face.FRAME.height - face.MARGIN;
const FONTS = "'IBM Plex Mono', 'DejaVu Sans Mono', Menlo, Consolas, monospace";

function pathData(steps: readonly Step[]): string {
  return steps.map(([verb, ...points]) => verb + numbers(...points)).join('');
}

function opening(count: number, title: string): string {
  const height = face.MARGIN + count * CARD_PITCH;
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    '<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"' +
      ` width="${face.FRAME.width}pt" height="${height}pt" viewBox="0 0 ${face.FRAME.width} ${height}"` +
      ` font-family="${FONTS}" font-size="${face.TYPED_LINE.size}">`,
    `<title>${escapeXml(title)}</title>`,
    `<defs><g id="stock" fill="none" stroke="${face.COLOURS.figures}" stroke-linecap="round" stroke-linejoin="round">`,
    `<path fill="${face.COLOURS.stock}" stroke="${face.COLOURS.edge}" stroke-width=".5" d="${pathData(face.outline())}"/>`,
    ...face
      .printing()
      .map(({ strokes, strokeWidth }) => `<path stroke-width="${strokeWidth}" d="${pathData(strokes)}"/>`),
    '</g></defs>',
    `<rect width="${face.FRAME.width}" height="${height}" fill="${face.COLOURS.desk}"/>\n`,
  ].join('\n');
}

function drawCard(card: Card, index: number, code: CardCode): string {
  const text = face.interpreted(card, code);
  const lefts = Array.from(text, (_, column) => face.columnLeft(column));
  const hole = `h${numbers(face.HOLE.width)}v${face.HOLE.height}h-${numbers(face.HOLE.width)}z`;
  const holes = face.holesIn(card).map(([x, y]) => `M${numbers(x, y)}${hole}`);
  return (
    `<g class="card" transform="translate(${face.MARGIN} ${face.MARGIN + index * CARD_PITCH})"><use xlink:href="#stock"/>` +
    (text &&
      `<text xml:space="preserve" x="${numbers(...lefts)}" y="${face.TYPED_LINE.baseline}" fill="${face.COLOURS.typed}">${escapeXml(text)}</text>`) +
    `<path class="holes" fill="${face.COLOURS.desk}" d="${holes.join('')}"/></g>\n`
  );
}

/** One picture, with the cards one below another at their true size. */
export async function* writeCardsAsSvg(
  cards: BatchSource<Card>,
  options: { readonly title: string } & CodeChoice,
): AsyncIterable<Uint8Array> {
  const deck: Card[] = [];
  for await (const batch of cards) {
    if (deck.length + batch.length > MAX_CARDS) {
      throw new MediaError(
        `card ${MAX_CARDS + 1}: a picture holds only ${MAX_CARDS} cards`,
        cure`use ${option('to', 'pdf')}`,
      );
    }
    deck.push(...batch);
  }
  const code = chosenCode(options);
  yield Buffer.from(opening(deck.length, options.title));
  for (const [index, card] of deck.entries()) yield Buffer.from(drawCard(card, index, code));
  yield Buffer.from('</svg>\n');
}
