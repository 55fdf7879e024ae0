import type { CardView, DocumentName } from '../../operator/views.js';
import { CARD_COLUMNS, type Card } from '../../media/card.js';
import { cardCode, NO_CHARACTER, textOf } from '../../media/code.js';
import { isPunched, ROWS, rowsOf } from '../../media/holes.js';
import type { Canvas } from '../canvas.js';
import { clamp, type Line, type Span } from '../styled-line.js';
import { scrolling, type Binding, type Controls, type DocumentViewer } from '../view.js';
import { BlockCache } from './block-cache.js';

const CARDS_A_BLOCK = 200;
const FIRST_DIGIT_ROW = ROWS.indexOf(0);
/** The typed line, the twelve rows, and the column numbers. */
const CARD_HEIGHT = ROWS.length + 2;
const MAX_EDGE = 2;
const NUMBER_WIDTH = 7;

const COLUMN_NUMBERS = Array.from({ length: CARD_COLUMNS / 5 }, (_, at) => String(5 * at + 5).padStart(5))
  .join('')
  .replace(' ', '1');

/** A deck, card by card, with its holes. */
export class DeckViewer implements DocumentViewer {
  private readonly cards: BlockCache<CardView>;
  private index = 0;
  private column = 0;

  constructor(
    private readonly controls: Controls,
    name: DocumentName,
    private readonly total: number,
  ) {
    this.cards = new BlockCache(
      controls,
      (part, signal) => controls.appliance.client.call({ call: 'cards', ...name, ...part }, { signal }),
      CARDS_A_BLOCK,
    );
  }

  get notes(): string[] {
    return [this.total === 0 ? 'no cards' : `card ${this.index + 1} of ${this.total}`];
  }

  bindings(): Binding[] {
    const { upDown, leftRight } = this.controls.theme.glyphs;
    const moveTo = (index: number): void => void (this.index = clamp(index, 0, this.total - 1));
    const go = (): void =>
      this.controls.ask('Go to card', '', (card) => {
        if (/^\d+$/.test(card)) moveTo(Number(card) - 1);
        else this.controls.say(`a card is a whole number, not "${card}"`);
      });
    const step = (key: string): void => {
      this.column = (this.column + (key === 'left' ? CARD_COLUMNS - 1 : 1)) % CARD_COLUMNS;
    };
    return [
      { keys: [], written: upDown, label: 'card', run: () => undefined },
      { keys: ['left', 'right'], written: leftRight, label: 'column', run: step },
      { keys: ['g'], label: 'go to', run: go },
      ...scrolling(
        (distance) => moveTo(this.index + distance),
        () => 10,
      ),
    ];
  }

  paint(canvas: Canvas): void {
    const { palette } = canvas.theme;
    const card = this.cardAt(this.index);
    if (!card) {
      canvas.write(1, 1, [[this.cards.trouble ?? '', palette.bad]]);
      return;
    }
    const spare = Math.max(0, canvas.width - CARD_COLUMNS);
    const edge = Math.min(MAX_EDGE, spare >> 1);
    // On a screen narrower than a card, the card moves to keep the marked column in sight.
    const left = Math.min(spare >> 1, spare > 0 ? Infinity : canvas.width - 1 - this.column);
    const gap = Number(canvas.height > 2 * CARD_HEIGHT);
    this.paintCard(canvas.part(left - edge, gap, CARD_COLUMNS + 2 * edge, CARD_HEIGHT), card, edge);
    canvas.writeCentred(CARD_HEIGHT + 2 * gap, this.describeColumn(card));
    const below = CARD_HEIGHT + 1 + 3 * gap;
    this.paintNeighbours(canvas.rows(below, canvas.height - below), left);
  }

  close(): void {
    this.cards.close();
  }

  private cardAt(index: number): Card | undefined {
    const columns = index < this.total ? this.cards.at(index)?.holes : undefined;
    return columns && Uint16Array.from(columns);
  }

  private paintCard(canvas: Canvas, card: Card, edge: number): void {
    const { palette, glyphs, coloured } = canvas.theme;
    const marked = (spans: readonly Span[]): Line =>
      spans.map(([text, style], column) => [
        text,
        column === this.column ? { ...style, ...palette.column } : style,
      ]);
    const typed = textOf(card).replaceAll(NO_CHARACTER, ' ').padEnd(CARD_COLUMNS);
    for (let y = 0; y < CARD_HEIGHT; y++) canvas.fill(y, palette.stock);
    // The cut corner.
    if (edge === MAX_EDGE) canvas.write(0, 0, [[' ']]);
    canvas.write(edge, 0, marked(Array.from(typed, (character) => [character, palette.stock])));
    ROWS.forEach((digit, row) => {
      // Without a faint colour the printed digits would drown the holes.
      const printed = coloured ? (row < FIRST_DIGIT_ROW ? ' ' : String(digit)) : '.';
      const places = Array.from(card, (holes): Span =>
        isPunched(holes, row) ? [glyphs.hole, palette.hole] : [printed, palette.figures],
      );
      canvas.write(edge, row + 1, marked(places));
    });
    canvas.write(edge, CARD_HEIGHT - 1, [[COLUMN_NUMBERS, palette.figures]]);
  }

  private describeColumn(card: Card): Line {
    const { strong, faint } = this.controls.theme.palette;
    const holes = card[this.column] ?? 0;
    const character = cardCode().characterOf(holes);
    const meaning = character === undefined ? 'no character in the 029 code' : `"${character}"`;
    const label: Span = [`column ${this.column + 1}: `, faint];
    return holes === 0 ? [label, ['blank']] : [label, [rowsOf(holes), strong], [` is ${meaning}`]];
  }

  private paintNeighbours(canvas: Canvas, left: number): void {
    const { palette } = canvas.theme;
    const first = clamp(this.index - (canvas.height >> 1), 0, this.total - canvas.height);
    for (let y = 0; y < canvas.height; y++) {
      const card = this.cardAt(first + y);
      if (!card) return;
      const style = first + y === this.index ? palette.cursor : palette.plain;
      canvas.write(left, y, [[textOf(card).padEnd(CARD_COLUMNS), style]]);
      if (left > NUMBER_WIDTH)
        canvas.write(left - NUMBER_WIDTH - 1, y, [
          [String(first + y + 1).padStart(NUMBER_WIDTH), palette.faint],
        ]);
    }
  }
}
