import type { Card } from '../src/media/card.js';
import { textOf } from '../src/media/code.js';

/** Enough of a card's text to find it in the stacker by. A NET card or a JOB card may hold a password. */
export function nameOfCard(card: Card): string {
  return textOf(card)
    .replace(/^(NET).*/i, '$1 ...')
    .replace(/((?:PASSWORD|PWD) *=).*/i, '$1...');
}
