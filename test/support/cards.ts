import { gather } from '../../src/media/batches.js';
import { cardOf, textOf } from '../../src/media/code.js';

export const deckOf = (...lines) => lines.map((line) => cardOf(line));

export const textsOf = async (batches) => (await gather(batches)).map((card) => textOf(card));

/** `CARD 0001`, `CARD 0002` and so on. */
export const numbered = (count, prefix = 'CARD') =>
  Array.from({ length: count }, (_, index) => `${prefix} ${String(index + 1).padStart(4, '0')}`);
