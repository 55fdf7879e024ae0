import type { Batches } from '../../media/batches.js';
import type { Card } from '../../media/card.js';
import { textOf } from '../../media/code.js';
import type { Documents } from '../../spool/documents.js';
import type { Document } from '../../spool/model.js';

/** Cards that come with no pause are cut into no more decks than this. The last deck takes the rest. */
const MAX_DECKS = 1000;

/** How the decks that one host punches are told apart. */
export interface DeckMarks {
  /** A separator card, which opens a job's cards and may name the job. */
  readonly start: RegExp | undefined;
  /** How many blank cards end a deck. */
  readonly blanks: number | undefined;
}

export interface PunchedDeck {
  readonly name: string | undefined;
  readonly cards: number;
}

/** Finds the decks in a run of cards. A deck that opens with separator cards goes on until the next ones. */
export async function findDecks(cards: Batches<Card>, { start, blanks }: DeckMarks): Promise<PunchedDeck[]> {
  let deck = { name: undefined as string | undefined, cards: 0, separated: false };
  const decks = [deck];
  let last: 'none' | 'separator' | 'data' = 'none';
  let blankRun = 0;
  for await (const batch of cards) {
    for (const card of batch) {
      if (!card.some(Boolean)) blankRun++;
      else {
        const afterEnd = blanks !== undefined && blankRun >= blanks;
        // In the middle of a deck, a card that looks like a separator is only data.
        const maySeparate: boolean = last !== 'data' || afterEnd || blanks === undefined;
        const separator: RegExpExecArray | null | undefined = maySeparate ? start?.exec(textOf(card)) : null;
        const opens = last === 'data' && (Boolean(separator) || (afterEnd && !deck.separated));
        if (opens && decks.length < MAX_DECKS)
          decks.push((deck = { name: undefined, cards: 0, separated: false }));
        else if (opens) deck.name = undefined;
        if (separator && !deck.separated)
          Object.assign(deck, { name: separator.groups?.name, separated: true });
        last = separator ? 'separator' : 'data';
        blankRun = 0;
      }
      deck.cards++;
    }
  }
  return decks;
}

/** Stores a run of cards as documents of these lengths. If this fails, none of them is left. */
export async function storeApart(
  documents: Documents,
  cards: Batches<Card>,
  counts: readonly number[],
): Promise<Document<'cards'>[]> {
  const batches = cards[Symbol.asyncIterator]();
  let unused: readonly Card[] = [];
  async function* take(count: number): Batches<Card> {
    for (let wanted = count; wanted > 0;) {
      const next = unused.length > 0 ? { value: unused, done: false as const } : await batches.next();
      if (next.done) return;
      const part = next.value.slice(0, wanted);
      unused = next.value.slice(part.length);
      wanted -= part.length;
      yield part;
    }
  }
  const parts: Document<'cards'>[] = [];
  try {
    for (const count of counts) parts.push(await documents.store('cards', take(count), { owed: true }));
    return parts;
  } catch (error) {
    for (const part of parts) documents.remove(part);
    throw error;
  } finally {
    await batches.return?.();
  }
}
