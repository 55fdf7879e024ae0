import type { ReaderEvent } from '../../devices/device.js';
import type { Card } from '../media/card.js';
import { MediaError } from '../media/error.js';
import { DeckRefused } from './job-splitter.js';
import type { Stacker } from './stacker.js';

export type WholeDeck = Extract<ReaderEvent, { kind: 'deck' }>;

/** Where a reader's cards go: to its host as jobs, or to a file. */
export interface DeckTarget {
  readonly stacker: Stacker;
  /** An empty hopper does not end the deck. */
  readonly inHandfuls: boolean;
  /** Whether the deck ends with this card. Must see each card of the deck, in order. */
  endsAt(card: Card): boolean;
  noteFlaw(text: string): void;
  /** Passes on what is stacked. If this fails, the cards are still there. */
  endDeck(): Promise<void>;
  takeWhole(deck: WholeDeck): Promise<unknown>;
}

/** Why the deck can never be taken, if that is how the work ends. */
export async function catchRefusal(work: Promise<unknown>): Promise<string | undefined> {
  try {
    await work;
    return undefined;
  } catch (error) {
    if (error instanceof DeckRefused || error instanceof MediaError) return error.message;
    throw error;
  }
}
