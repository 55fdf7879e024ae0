import type { ComponentChildren, VNode } from 'preact';
import { columnLeft, HOLE, holesIn, outline, TYPED_LINE } from '../../../media/card-face.js';
import { CARD_COLUMNS } from '../../../media/card.js';
import { ROWS } from '../../../media/holes.js';
import type { CardView } from '../../../operator/views.js';
import { greeting } from './api.js';

/** In points, as the face of the card is. */
export const CARD = { width: 531, height: 234, rowPitch: 18, columnPitch: columnLeft(1) - columnLeft(0) };

const COLUMNS = Array.from({ length: CARD_COLUMNS }, (_, column) => column);
const CENTRES = COLUMNS.map((column) => (columnLeft(column) + CARD.columnPitch / 2).toFixed(2));
const OUTLINE = outline()
  .map(([verb, ...points]) => verb + points.join(' '))
  .join('');
const FIRST_DIGIT = ROWS.indexOf(0);
const NUMBER_PITCH = 2.1;
const NUMBERS = {
  text: COLUMNS.map((column) => column + 1).join(''),
  x: CENTRES.map(Number)
    .flatMap((x, column) => (column < 9 ? [x] : [x - NUMBER_PITCH / 2, x + NUMBER_PITCH / 2]))
    .join(' '),
};

const STOCK = (
  <>
    <path class="stock" d={OUTLINE} />
    {ROWS.slice(FIRST_DIGIT).map((digit, at) => (
      <text key={digit} class="digits" x={CENTRES.join(' ')} y={(FIRST_DIGIT + at + 1) * CARD.rowPitch + 2.6}>
        {String(digit).repeat(CARD_COLUMNS)}
      </text>
    ))}
    {[FIRST_DIGIT + 1.5, ROWS.length + 0.5].map((row) => (
      <text key={row} class="numbers" x={NUMBERS.x} y={row * CARD.rowPitch + 1.2}>
        {NUMBERS.text}
      </text>
    ))}
  </>
);

export function hasKey(character: string): boolean {
  return greeting.value?.keys[character] !== undefined;
}

/** The card that an 029 punches for this text. */
export function typedCard(text: string): CardView {
  return { text, holes: COLUMNS.map((column) => greeting.value?.keys[text.charAt(column)] ?? 0) };
}

/** The card with these holes. A column that is no character has nothing typed over it. */
export function cardWith(holes: readonly number[]): CardView {
  const characters = new Map(
    Object.entries(greeting.value?.keys ?? {}).map(([key, punches]) => [punches, key]),
  );
  return {
    holes,
    text: holes
      .map((column) => characters.get(column) ?? ' ')
      .join('')
      .trimEnd(),
  };
}

/** The cards as a file in the `cards` format, with every hole spelt out. */
export function deckFile(cards: readonly (readonly number[])[]): string {
  return cards
    .map((holes) => `~raw${holes.map((column) => column.toString(8).padStart(4, '0')).join('')}\n`)
    .join('');
}

export function holesPath(holes: readonly number[], margin = 0): string {
  const [width, height] = [HOLE.width + 2 * margin, HOLE.height + 2 * margin];
  return holesIn(Uint16Array.from(holes))
    .map(([x, y]) => `M${(x - margin).toFixed(2)} ${y - margin}h${width}v${height}h${-width}z`)
    .join('');
}

/** What the maker printed, the holes, and the line typed along the top. */
export function CardFace({ card: { holes, text } }: { card: CardView }): VNode {
  return (
    <>
      {STOCK}
      <text class="typed" x={CENTRES.join(' ')} y={TYPED_LINE.baseline}>
        {text.replaceAll(' ', '\xa0')}
      </text>
      <path class="holes" d={holesPath(holes)} />
    </>
  );
}

export function PunchedCard({ card, children }: { card: CardView; children?: ComponentChildren }): VNode {
  const text = card.text.trim();
  return (
    <svg
      class="card"
      viewBox={`0 0 ${CARD.width} ${CARD.height}`}
      role="img"
      aria-label={text === '' ? 'A card with no text' : `A card that reads: ${text}`}
    >
      <CardFace card={card} />
      {children}
    </svg>
  );
}

export function ColumnMark({ column }: { column: number }): VNode {
  return (
    <rect
      class="column-mark"
      x={columnLeft(column)}
      y="1"
      width={CARD.columnPitch}
      height={CARD.height - 2}
    />
  );
}
