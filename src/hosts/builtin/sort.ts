import { giveWay } from '../../base/give-way.js';
import { blankCard, CARD_COLUMNS, type Card } from '../../media/card.js';
import { HOLE_PATTERNS } from '../../media/holes.js';
import type { Field } from './control-cards.js';

/** Lifts letters, and digits further still, above all punctuation. */
const LETTER_RANK = 0x1000;
const DIGIT_RANK = 0x2000;
const CARDS_PER_BATCH = 400;

/** A sorter's pockets, and which of them each pattern of holes goes to. */
interface Pockets {
  readonly count: number;
  readonly of: Uint16Array;
}

const orders = new WeakMap<(card: Card) => string, Pockets>();

/** The place of each pattern of holes in a card sorter's order: blank, punctuation, letters, then digits. */
function collatingOrder(read: (card: Card) => string): Pockets {
  const card = blankCard();
  const ranks = Array.from({ length: HOLE_PATTERNS }, (_, holes) => {
    card[0] = holes;
    const character = read(card).toUpperCase().charAt(0) || ' ';
    const lift = /\d/.test(character) ? DIGIT_RANK : /[A-Z]/.test(character) ? LETTER_RANK : 0;
    return character.charCodeAt(0) + lift;
  });
  const distinct = [...new Set(ranks)].sort((a, b) => a - b);
  return { count: distinct.length, of: Uint16Array.from(ranks, (rank) => distinct.indexOf(rank)) };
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

  /** Equal cards keep their order. Like a real sorter, it makes a pass for each column, from the least significant. */
  async *sorted(fields: readonly Field[], read: (card: Card) => string): AsyncIterable<Card[]> {
    const { holes } = this;
    const pockets = orders.get(read) ?? collatingOrder(read);
    orders.set(read, pockets);
    let starts = new Uint32Array(this.count).map((_, index) => index * CARD_COLUMNS);
    let spare = new Uint32Array(this.count);
    for (const column of [...new Set(fields.flatMap(columnsOf))].reverse()) {
      await giveWay();
      this.pass(column, pockets, starts, spare);
      [starts, spare] = [spare, starts];
    }
    for (let at = 0; at < starts.length; at += CARDS_PER_BATCH) {
      yield Array.from(starts.subarray(at, at + CARDS_PER_BATCH), (start) =>
        holes.subarray(start, start + CARD_COLUMNS),
      );
    }
  }

  /** `from` and `to` have the place in `holes` at which each card starts. */
  private pass(column: number, pockets: Pockets, from: Uint32Array, to: Uint32Array): void {
    const pocketOf = (start: number): number => pockets.of[this.holes[start + column] ?? 0] ?? 0;
    const next = new Uint32Array(pockets.count + 1);
    for (const start of from) {
      const following = pocketOf(start) + 1;
      next[following] = (next[following] ?? 0) + 1;
    }
    for (let pocket = 1; pocket < next.length; pocket++)
      next[pocket] = (next[pocket] ?? 0) + (next[pocket - 1] ?? 0);
    for (const start of from) {
      const pocket = pocketOf(start);
      const place = next[pocket] ?? 0;
      to[place] = start;
      next[pocket] = place + 1;
    }
  }
}

/** From 0. */
function columnsOf({ first, last }: Field): number[] {
  return Array.from({ length: last - first + 1 }, (_, offset) => first - 1 + offset);
}
