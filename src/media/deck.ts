import type { Batches, BatchSource } from './batches.js';
import type { ByteSource } from './bytes.js';
import type { Card } from './card.js';
import type { CodePage } from './code-page.js';
import { cardCode, type CardCode, type CodeName, type Leniency } from './code.js';
import { readTextDeck, writeTextDeck } from './decks/text.js';
import { decodeText } from './encoding.js';
import { splitLines } from './lines.js';

export const DECK_FORMATS = ['cards'] as const;
export type DeckFormat = (typeof DECK_FORMATS)[number];

/** How characters and holes correspond, in the formats that hold text. */
export interface CodeChoice {
  /** Left out: 029. */
  readonly code?: CardCode | CodeName | undefined;
  /** The EBCDIC code page that the 029 code follows. Left out: 037. */
  readonly codePage?: CodePage | undefined;
}

export interface ReadDeckOptions extends CodeChoice, Leniency {
  readonly from?: DeckFormat | undefined;
}

export interface WriteDeckOptions extends CodeChoice {
  /** Left out: `cards`. */
  readonly to?: DeckFormat | undefined;
}

function chosenCode({ code, codePage }: CodeChoice): CardCode {
  return typeof code === 'object' ? code : cardCode(code, codePage);
}

export function readDeck(bytes: ByteSource, options: ReadDeckOptions = {}): Batches<Card> {
  return readTextDeck(splitLines(decodeText(bytes)), chosenCode(options), options);
}

export function writeDeck(
  cards: BatchSource<Card>,
  options: WriteDeckOptions = {},
): AsyncIterable<Uint8Array> {
  return writeTextDeck(cards, chosenCode(options));
}
