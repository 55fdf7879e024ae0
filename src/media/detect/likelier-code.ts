// Holes do not say which keypunch made them, but a program read in the wrong code has no parentheses.
import { problem, type Problem } from '../../base/problem.js';
import type { Batches } from '../batches.js';
import { cardCode, CODE_NAMES, type CardCode } from '../code.js';
import type { Card } from '../card.js';
import { settleWith } from '../guesses.js';
import { HOLE_PATTERNS } from '../holes.js';

/** No keypunch makes more holes in a column, so a card that has more is binary. */
const MAX_HOLES = 3;
/** Comments and Hollerith text leave a few parentheses unmatched. */
const MIN_MATCHED_SHARE = 0.8;

function isTyped(holes: number): boolean {
  let rest = holes;
  for (let hole = 0; hole < MAX_HOLES; hole++) rest &= rest - 1;
  return rest === 0;
}

class HoleCounts {
  private cards = 0;
  private readonly counts = new Uint32Array(HOLE_PATTERNS);
  private readonly firstCards = new Uint32Array(HOLE_PATTERNS);

  add(card: Card): void {
    this.cards++;
    if (!card.every(isTyped)) return;
    for (const holes of card) {
      const count = this.counts[holes] ?? 0;
      if (count === 0) this.firstCards[holes] = this.cards;
      this.counts[holes] = count + 1;
    }
  }

  /** The doubt, if another code makes far better sense of the cards than the one that they were read in. */
  doubtAbout(used: CardCode): Problem | undefined {
    const [best] = CODE_NAMES.map((name) => cardCode(name))
      .filter((code) => this.pairsIn(code) > 2 * this.pairsIn(used))
      .filter((code) => this.pairsIn(code) > 1 || this.countOf('=', code) > this.countOf('=', used))
      .map((code) => ({ code, misfits: this.misfitsIn(code), size: sizeOf(code) }))
      // Of the codes that fit as well, the one with the fewest characters explains the most.
      .sort((a, b) => a.misfits - b.misfits || a.size - b.size);
    if (!best) return undefined;
    const [open = 0, close = 0] = ['(', ')'].map((sign) => best.code.holesOf(sign));
    const given = [open, close].map((holes) => `"${used.characterOf(holes) ?? '?'}"`).join(' and ');
    return problem(
      'guessed-code',
      `card ${this.firstCards[open] ?? 1}: the ${used.name} code gave ${given}, which are parentheses in ${best.code.name}`,
      settleWith('code', best.code.name, used.name),
    );
  }

  private countOf(character: string, code: CardCode): number {
    const holes = code.holesOf(character);
    return holes !== undefined && code.characterOf(holes) === character ? (this.counts[holes] ?? 0) : 0;
  }

  private pairsIn(code: CardCode): number {
    const [open, close] = [this.countOf('(', code), this.countOf(')', code)];
    return Math.min(open, close) >= MIN_MATCHED_SHARE * Math.max(open, close) ? Math.min(open, close) : 0;
  }

  private misfitsIn(code: CardCode): number {
    return this.counts.reduce((sum, count, holes) => (code.characterOf(holes) ? sum : sum + count), 0);
  }
}

function sizeOf(code: CardCode): number {
  return Array.from({ length: HOLE_PATTERNS }, (_, holes) => code.characterOf(holes)).filter(Boolean).length;
}

/** The same cards. After the last, `warn` is told of a code that is likelier than `code`. */
export async function* doubtingCode(
  cards: Batches<Card>,
  code: CardCode,
  warn: (doubt: Problem) => void,
): Batches<Card> {
  const counts = new HoleCounts();
  for await (const batch of cards) {
    for (const card of batch) counts.add(card);
    yield batch;
  }
  const doubt = counts.doubtAbout(code);
  if (doubt) warn(doubt);
}
