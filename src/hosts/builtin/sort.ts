import { blankCard, CARD_COLUMNS, type Card } from '../../media/card.js';
import { HOLE_PATTERNS } from '../../media/holes.js';
import type { Field } from './control-cards.js';

/** Lifts letters, and digits further still, above all punctuation. */
const LETTER_RANK = 0x1000;
const DIGIT_RANK = 0x2000;
const CARDS_PER_BATCH = 400;

const orders = new WeakMap<(card: Card) => string, Uint32Array>();

/** The place of each pattern of holes in a card sorter's order: blank, punctuation, letters, then digits. */
function collatingOrder(read: (card: Card) => string): Uint32Array {
  const card = blankCard();
  return Uint32Array.from({ length: HOLE_PATTERNS }, (_, holes) => {
    card[0] = holes;
    const character = read(card).toUpperCase().charAt(0) || ' ';
    const lift = /\d/.test(character) ? DIGIT_RANK : /[A-Z]/.test(character) ? LETTER_RANK : 0;
    return character.charCodeAt(0) + lift;
  });
}

/** Holds a known number of cards as bare holes, 160 bytes each, however many fields they are sorted by. */
export class CardSorter {
  private readonly holes: Uint16Array;
  private count = 0;

  constructor(capacity: number) {
    this.holes = new Uint16Array(capacity * CARD_COLUMNS);
  }

  get full(): boolean {
    return this.count * CARD_COLUMNS === this.holes.length;
  }

  add(cards: readonly Card[]): void {
    for (const card of cards) this.holes.set(card, this.count++ * CARD_COLUMNS);
  }

  /** Equal cards keep their order. */
  *sorted(fields: readonly Field[], read: (card: Card) => string): Iterable<Card[]> {
    const { holes } = this;
    const ranks = orders.get(read) ?? collatingOrder(read);
    orders.set(read, ranks);
    const columns = [...new Set(fields.flatMap(columnsOf))];
    const rankAt = (at: number): number => ranks[holes[at] ?? 0] ?? 0;
    const starts = Array.from({ length: this.count }, (_, index) => index * CARD_COLUMNS).sort((a, b) => {
      for (const column of columns) {
        const difference = rankAt(a + column) - rankAt(b + column);
        if (difference !== 0) return difference;
      }
      return 0;
    });
    for (let at = 0; at < starts.length; at += CARDS_PER_BATCH) {
      yield starts
        .slice(at, at + CARDS_PER_BATCH)
        .map((start) => holes.subarray(start, start + CARD_COLUMNS));
    }
  }
}

/** From 0. */
function columnsOf({ first, last }: Field): number[] {
  return Array.from({ length: last - first + 1 }, (_, offset) => first - 1 + offset);
}
