// The read station of an 029 senses the column after the one being punched. KPgolem's `R` command allows for that,
// and its verify does not. Both are judged here for either timing, in case a machine has its stations level.
import { CARD_COLUMNS } from '../../../src/media/card.js';
import { holeCount, type Keying } from './kpgolem-wire.js';

const INDEXES = Array.from({ length: CARD_COLUMNS }, (_, at) => at);

interface Verdict {
  readonly wrong: readonly number[];
  /** The card is right, and only a machine that reads ahead could have shown it so. */
  readonly provesAhead: boolean;
}

function verdictOf(ahead: readonly number[], level: readonly number[], mayBeLevel: boolean): Verdict {
  const wrong = mayBeLevel && level.length <= ahead.length ? level : ahead;
  return { wrong, provesAhead: ahead.length === 0 && level.length > 0 };
}

/**
 * Judges a card by the box's warnings. One column out of step, the box compares each column with its neighbour, so a
 * good card has a warning wherever the two differ, and only another pattern shows a fault.
 */
export function judgeWarnings(
  warnings: readonly number[],
  { card, columns }: Keying,
  next: Keying,
  mayBeLevel: boolean,
): Verdict {
  // The box does not read past the card's text, and after a multi-punch it senses when no pin is out.
  const sensed = INDEXES.filter(
    (at) => at < columns && !(next.mode === 'BINARY' && holeCount(next.card[at] ?? 0) > 1),
  );
  const warned = (at: number): boolean => warnings.includes(at + 1);
  const ahead = sensed.filter((at) => at + 1 < CARD_COLUMNS && warned(at) !== (card[at] !== card[at + 1]));
  return verdictOf(
    ahead.map((at) => at + 2),
    sensed.filter(warned).map((at) => at + 1),
    mayBeLevel,
  );
}

/** Judges a card by the answer to `R`. With level stations, column 1 comes twice, and column 80 never. */
export function judgeReading(reply: string, { card }: Keying, mayBeLevel: boolean): Verdict {
  const read = reply
    .trim()
    .split(' ')
    .map((group) => (/^[\da-f]{4}$/i.test(group) ? parseInt(group, 16) & 0xfff : NaN));
  const differing = (expected: (at: number) => number | undefined): number[] =>
    INDEXES.filter((at) => read[at] !== expected(at));
  const ahead = differing((at) => card[at]).map((at) => at + 1);
  const level = differing((at) => card[Math.max(0, at - 1)]).map((at) => Math.max(1, at));
  return verdictOf(ahead, [...new Set(level)], mayBeLevel);
}
