import type { BatchSource } from './batches.js';
import { CARD_COLUMNS, type Card } from './card.js';

/** How many cards in a row may be missed or added before the two readings can no longer be lined up. */
const REACH = 50;
/** One card that agrees may do so by chance, as blank ones do. */
const CONVINCING_RUN = 2;

export interface Numbered {
  /** Counted from 1, in its own reading. */
  readonly number: number;
  readonly card: Card;
}

/** A card that reads differently, or that only one reading has. */
export interface Difference {
  readonly first?: Numbered | undefined;
  readonly second?: Numbered | undefined;
}

/** The columns, counted from 1, in which two cards differ. */
export function differingColumns(one: Card, other: Card): number[] {
  return [...one.keys()].filter((index) => one[index] !== other[index]).map((index) => index + 1);
}

/** Lines two readings of a deck up again after a missed card, so that it is not blamed on all that follow. */
export async function* compareDecks(
  firstCards: BatchSource<Card>,
  secondCards: BatchSource<Card>,
): AsyncIterable<Difference> {
  const [first, second] = [new Lookahead(firstCards), new Lookahead(secondCards)];
  for (;;) {
    if (first.low || second.low) await Promise.all([first.fill(), second.fill()]);
    if (!first.at(0) && !second.at(0)) return;
    if (first.at(0)?.holes === second.at(0)?.holes) {
      first.take(1);
      second.take(1);
      continue;
    }
    const [skipFirst, skipSecond] = nextAgreement(first, second);
    yield* pairUp(first.take(skipFirst), second.take(skipSecond));
  }
}

/** How many cards of each to pass before they agree again: the fewest, and then for the longest. */
function nextAgreement(first: Lookahead, second: Lookahead): [number, number] {
  for (let far = 1; far <= REACH; far++) {
    let best: { skips: [number, number]; run: number } | undefined;
    for (let near = far; near >= 0; near--) {
      for (const skips of [[far, near] as [number, number], [near, far] as [number, number]]) {
        const run = agreement(first, second, ...skips);
        if (run > (best?.run ?? CONVINCING_RUN - 1)) best = { skips, run };
      }
    }
    if (best) return best.skips;
  }
  return [1, 1];
}

function agreement(first: Lookahead, second: Lookahead, skipFirst: number, skipSecond: number): number {
  if (skipFirst > first.length || skipSecond > second.length) return 0;
  let run = 0;
  while (run < REACH && first.at(skipFirst + run)?.holes === second.at(skipSecond + run)?.holes) run++;
  return run;
}

/** Where one side has more cards, those that are least like the other side's are the odd ones out. */
function* pairUp(first: Numbered[], second: Numbered[]): Iterable<Difference> {
  const distance = (one: Numbered | undefined, other: Numbered | undefined): number =>
    one && other ? differingColumns(one.card, other.card).length : CARD_COLUMNS + 1;
  const isOdd = (longer: Numbered[], [other, ...rest]: Numbered[]): boolean =>
    !other ||
    longer
      .slice(1, longer.length - rest.length)
      .some((next) => distance(next, other) < distance(longer[0], other));
  while (first.length + second.length > 0) {
    if (first.length > second.length && isOdd(first, second)) yield { first: first.shift() };
    else if (second.length > first.length && isOdd(second, first)) yield { second: second.shift() };
    else {
      const pair = { first: first.shift(), second: second.shift() };
      if (distance(pair.first, pair.second) > 0) yield pair;
    }
  }
}

type Entry = Numbered & { readonly holes: string };

/** The next cards of one reading. */
class Lookahead {
  private readonly batches: AsyncIterator<readonly Card[]> | Iterator<readonly Card[]>;
  private entries: Entry[] = [];
  private count = 0;
  private ended = false;

  constructor(cards: BatchSource<Card>) {
    this.batches = Symbol.asyncIterator in cards ? cards[Symbol.asyncIterator]() : cards[Symbol.iterator]();
  }

  get length(): number {
    return this.entries.length;
  }

  get low(): boolean {
    return !this.ended && this.length < 2 * REACH;
  }

  at(index: number): Entry | undefined {
    return this.entries[index];
  }

  take(count: number): Numbered[] {
    return this.entries.splice(0, count);
  }

  async fill(): Promise<void> {
    while (this.low) {
      const next = await this.batches.next();
      this.ended = next.done === true;
      for (const card of next.done ? [] : next.value) {
        this.entries.push({ number: ++this.count, card, holes: String.fromCharCode(...card) });
      }
    }
  }
}
