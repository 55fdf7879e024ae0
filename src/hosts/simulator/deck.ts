import { toProblem } from '../../base/problem.js';
import type { Batches } from '../../media/batches.js';
import type { Card } from '../../media/card.js';
import { cardCode } from '../../media/code.js';
import { cardOfLine, markerOf } from '../../media/decks/text.js';
import type { HostContext } from '../host-type.js';
import type { Settings } from './settings.js';
import { isBinary } from './system-tapes.js';

/** Makes the deck that the simulator reads: the fixed cards, and between them the job's in the simulator's code. */
export function simulatorDeck(
  settings: Settings,
  context: HostContext,
): (cards: Batches<Card>) => Batches<Card> {
  const ours = cardCode(settings.code);
  const theirs = cardCode(settings.simulator_code ?? settings.code);
  const fixed = (key: 'cards_before' | 'cards_after'): Card[] =>
    settings[key].map((line, index) => {
      try {
        return cardOfLine(line, theirs);
      } catch (error) {
        throw context.refuse([key, String(index)], toProblem(error).cause);
      }
    });
  const [before, after] = [fixed('cards_before'), fixed('cards_after')];

  // A sign that the simulator's code lacks keeps its holes, so a deck that is already in that code passes unchanged.
  const recoded = (card: Card): Card => {
    const characters = Array.from(card, (holes) => ours.characterOf(holes));
    if (isBinary(card) || characters.includes(undefined) || markerOf(card) !== undefined) return card;
    return card.map((holes, column) => theirs.holesOf(characters[column] ?? '') ?? holes);
  };
  return async function* (deck) {
    yield before;
    for await (const cards of deck) yield ours === theirs ? cards : cards.map(recoded);
    yield after;
  };
}
