import type { Batches, BatchSource } from './batches.js';
import { joined, type ByteSource } from './bytes.js';
import type { Card } from './card.js';
import { chosenCode, exactTextOf, type CodeChoice } from './code.js';
import { writeBin, writeH80 } from './decks/column-binary.js';
import { BCD, CBN, writeSevenTrack } from './decks/seven-track.js';
import { writeTextDeck } from './decks/text.js';
import { ebcdicOf } from './ebcdic-card.js';
import { mapNumbered } from './error.js';
import type { DeckFormat } from './formats.js';
import { writeJtmBinary } from './jtm/binary.js';
import { writeJtmText } from './jtm/text.js';
import { cardsIn, readSource, type ReadOptions } from './source.js';

interface WriteDeckOptions extends CodeChoice {
  /** Default: `cards`. */
  readonly to?: DeckFormat | undefined;
}

export function readDeck(bytes: ByteSource, options: ReadOptions = {}): Batches<Card> {
  return readSource(bytes, options, cardsIn);
}

/** Every hole is kept, or the error names the card and the column that the format cannot hold. */
export function writeDeck(
  cards: BatchSource<Card>,
  options: WriteDeckOptions = {},
): AsyncIterable<Uint8Array> {
  const code = chosenCode(options);
  switch (options.to ?? 'cards') {
    case 'cards':
      return writeTextDeck(cards, code);
    case 'ebcdic':
      return joined(mapNumbered('card', cards, ebcdicOf));
    case 'bin':
      return writeBin(cards);
    case 'cbn':
      return writeSevenTrack(CBN, cards);
    case 'bcd':
      return writeSevenTrack(BCD, cards);
    case 'h80':
      return writeH80(cards);
    case 'jtm-text':
      return writeJtmText(mapNumbered('card', cards, (card) => exactTextOf(card, code)));
    case 'jtm-binary':
      return writeJtmBinary(cards);
  }
}
