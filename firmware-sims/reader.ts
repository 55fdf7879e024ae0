import { Machine } from './machine.js';

/** Older cards are taken out of a stacker and thrown away. */
const MAX_STACKED = 100_000;
const MAX_IN_HOPPER = 100_000;

export function stack<T>(stacker: T[], card: T): void {
  if (stacker.push(card) > MAX_STACKED) stacker.splice(0, MAX_STACKED / 10);
}

/** A card reader's hopper, stacker and END OF FILE button. */
export abstract class ReaderMachine<Card extends string | Uint16Array> extends Machine {
  readonly kind = 'reader';
  /** The last card read is last. */
  readonly stacker: Card[] = [];
  /** The first deck is in the hopper, with its next card last. The operator holds each later deck until its turn. */
  private readonly decks: { cards: Card[]; endOfFile: boolean }[] = [];

  /** Cards not yet read. */
  get hopper(): number {
    return this.decks.reduce((count, { cards }) => count + cards.length, 0);
  }

  /** Adds cards behind those in the hopper, and starts the reader. Text is one card a line. */
  load(deck: string | readonly (string | Uint16Array)[]): void {
    const lines = typeof deck === 'string' ? deck.replace(/\r?\n$/, '').split(/\r?\n/) : deck;
    if (this.hopper + lines.length > MAX_IN_HOPPER) {
      throw new Error(`the hopper holds ${MAX_IN_HOPPER} cards: load the rest later`);
    }
    const added = lines.map((line) => this.cardOf(line)).reverse();
    const open = this.openDeck();
    open.cards = added.concat(open.cards);
    this.settle();
  }

  /** Ends the deck once the cards loaded so far are read. Cards loaded after this are another deck. */
  pressEndOfFile(): void {
    this.openDeck().endOfFile = true;
    this.settle();
  }

  protected abstract cardOf(line: string | Uint16Array): Card;

  protected get hopperEmpty(): boolean {
    return !this.decks[0]?.cards.length;
  }

  protected get endOfFile(): boolean {
    return this.decks[0]?.endOfFile ?? false;
  }

  /** The host has been told, so the lamp goes out. */
  protected endOfFileTaken(): void {
    this.decks.shift();
  }

  /** Moves one card from the hopper to the stacker. */
  protected feed(): Card | undefined {
    const card = this.decks[0]?.cards.pop();
    if (card === undefined) return undefined;
    stack(this.stacker, card);
    this.onCard?.(card);
    return card;
  }

  /** Moves the last card read back to the front of the hopper. */
  protected putBack(): void {
    const card = this.stacker.pop();
    if (card !== undefined) (this.decks[0] ?? this.openDeck()).cards.push(card);
  }

  private openDeck(): { cards: Card[]; endOfFile: boolean } {
    const last = this.decks.at(-1);
    if (last && !last.endOfFile) return last;
    const deck = { cards: [], endOfFile: false };
    this.decks.push(deck);
    return deck;
  }
}
