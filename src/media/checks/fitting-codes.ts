import type { Card } from '../card.js';
import { cardCode, CODE_NAMES } from '../code.js';
import { markerOf } from '../decks/text.js';
import { HOLE_PATTERNS } from '../holes.js';

/** The patterns of holes that a deck uses. Its separator cards belong to no code, and are left out. */
export class PunchedColumns {
  private readonly used = new Uint8Array(HOLE_PATTERNS);

  add(card: Card): void {
    if (!markerOf(card)) for (const holes of card) this.used[holes] = 1;
  }

  /** The card codes in which each of them is a character. */
  codesThatRead(): string[] {
    return CODE_NAMES.filter((name) => {
      const code = cardCode(name);
      return this.used.every((used, holes) => !used || code.characterOf(holes) !== undefined);
    });
  }
}

/** The card codes that have holes for all of these characters. */
export function codesThatPunch(characters: ReadonlySet<string>): string[] {
  return CODE_NAMES.filter((name) => {
    const code = cardCode(name);
    return [...characters].every((character) => code.holesOf(character) !== undefined);
  });
}
