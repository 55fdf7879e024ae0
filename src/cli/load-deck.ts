import { wholeDeck, type Holes } from '../media/checks/whole-deck.js';
import { isDeckFormat, type DeckFormat } from '../media/formats.js';
import { cardsIn } from '../media/source.js';
import { inFile, openInput, type InputFlags } from './input-file.js';

/** A file's cards in memory, and the format to write them back in. */
export async function loadDeck(
  file: string,
  flags: InputFlags,
): Promise<{ deck: Holes[]; format: DeckFormat }> {
  try {
    const source = await openInput(file, flags);
    try {
      return {
        deck: await wholeDeck(cardsIn(source)),
        format: source.format === 'scan' ? 'bin' : isDeckFormat(source.format) ? source.format : 'cards',
      };
    } finally {
      await source.close();
    }
  } catch (error) {
    throw inFile(file, error);
  }
}
