import type { Card } from '../card.js';
import { counted } from '../../base/counted.js';
import { cure, option } from '../../base/problem.js';
import { MediaError } from '../error.js';

/** The code of the doubt that a card may lie another way up. Turning the card by hand settles it. */
export const WHICH_WAY_UP = 'which-way-up';
const MAX_PICTURES_KEPT = 200;

/** Something that the picture does not settle. */
export interface Doubt {
  /** Counted from 1. */
  readonly card: number;
  /** From 1. With no column and row, the doubt is about the whole card. */
  readonly column?: number | undefined;
  /** As the card names it: 12, 11, or 0 to 9. */
  readonly row?: number | undefined;
  /** A stable name for programs. A doubt that release 0.2.0 or earlier stored may have no code, and has no cause. */
  readonly code?: string | undefined;
  /** What is in doubt, without the cure. */
  readonly cause?: string | undefined;
  /** The cause and the cure, worded for whoever asked for the scan. */
  readonly reason: string;
}

export interface ScannedCard {
  /** The likeliest reading. */
  readonly card: Card;
  /** From 0 to 100 for each cell, punched or not. */
  readonly confidence: Uint8Array;
  /** The file, the page and the place on it, as far as there is a choice. */
  readonly origin: string;
}

/** A card alone, straightened and upright, with its holes at their standard places. */
export interface CardPicture {
  readonly card: number;
  /** The second of a card's two sides. It is mirrored, so that its holes lie as those of the first do. */
  readonly back: boolean;
  readonly jpeg: Uint8Array;
}

export interface ScannedDeck {
  readonly cards: readonly ScannedCard[];
  /** In the order of the cards. */
  readonly doubts: readonly Doubt[];
  /** Decodes the files again, for the cards with these numbers in ascending order. */
  pictures(cards: readonly number[]): AsyncIterable<CardPicture>;
}

export function describeDoubt({ card, column, row, reason }: Doubt, origin = ''): string {
  const hole = column === undefined ? '' : `, column ${column}, row ${row ?? ''}`;
  return `card ${card}${hole}${origin && ` (${origin})`}: ${reason}`;
}

export function doubtsByCard({ cards, doubts }: ScannedDeck): Doubt[][] {
  const byCard = cards.map((): Doubt[] => []);
  for (const doubt of doubts) byCard[doubt.card - 1]?.push(doubt);
  return byCard;
}

/** The cards whose pictures stay with a held deck. Those in doubt are chosen first. */
export function worthShowing({ cards, doubts }: ScannedDeck): number[] {
  const numbers = new Set([...doubts.map(({ card }) => card), ...cards.map((_, index) => index + 1)]);
  return [...numbers].slice(0, MAX_PICTURES_KEPT).sort((one, other) => one - other);
}

/** Stops a deck with doubts on its way to something that cannot be undone. */
export class DoubtfulScan extends MediaError {
  constructor(readonly deck: ScannedDeck) {
    const [first] = deck.doubts;
    const place = first ? `, the first on card ${first.card}` : '';
    super(
      `the scan has ${counted(deck.doubts.length, 'doubt')}${place}`,
      cure`convert it with ${option('proof')}, and use the deck once it is right`,
    );
  }
}
