import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compareDecks } from '../../../src/media/checks/compare-decks.js';

const numbered = (count) => Array.from({ length: count }, (_, at) => `CARD ${at + 1}`);
const placesOf = (difference) => difference.cards ?? [difference];
/** `3/` is a card 3 that only the first deck has, and `3/4` one that is card 4 of the second. */
const compared = (first, second) =>
  compareDecks(first, second).map(
    (found) =>
      `${found.kind} ${placesOf(found)
        .map(({ first, second }) => `${first?.number ?? ''}/${second?.number ?? ''}`)
        .join(' ')}`,
  );

test.each([
  ['A B C', 'A B C', []],
  ['A B C', 'A B X', ['changed 3/3']],
  ['A B C', 'A', ['missing 2/', 'missing 3/']],
  ['A B C', 'X A B C', ['extra /1']],
  ['A B C D E', 'X B Y D E', ['changed 1/1', 'changed 3/3']],
  ['X B B B Y', 'B B B Y', ['missing 1/']],
  ['B B B B Y', 'X B B B Y', ['changed 1/1']],
  ['A B B B B C', 'X B Y B B Z', ['changed 1/1', 'changed 3/3', 'changed 6/6']],
  ['A MISSED WORN C D', 'A WORM C D', ['missing 2/', 'changed 3/2']],
  ['A B C D E', 'A C D B E', ['moved 2/4']],
  ['A B C D', 'A C B D', ['swapped 2/3 3/2']],
  ['A B', 'B A', ['swapped 1/2 2/1']],
  ['A B C D E F', 'A E C D B F', ['swapped 2/5 5/2']],
  ['X A B C D', 'A C B D', ['missing 1/', 'swapped 3/3 4/2']],
  ['A B C', 'A B B C', ['extra /3']],
])('%s against %s', (first, second, expected) => {
  expect(compared(first.split(' '), second.split(' '))).toEqual(expected);
});

test('finds what was lost, moved and swapped anywhere in many boxes of cards', () => {
  const deck = numbered(20_000).map((text, at) => (at % 3 === 0 ? '' : text));
  const other = [...deck.toSpliced(4999, 600).toSpliced(1, 1), deck[1]];
  other[other.indexOf('CARD 11')] = 'CARD 15000';
  other[other.lastIndexOf('CARD 15000')] = 'CARD 11';
  const found = compared(deck, other);
  expect(found.filter((line) => !line.startsWith('missing'))).toEqual([
    'moved 2/19400',
    'swapped 11/14399 15000/10',
  ]);
  expect(found).toHaveLength(602);
});

test('what it names is enough to make the second deck from the first', () => {
  const deck = fc.array(fc.constantFrom('', 'A', 'B', 'AB', 'C', 'D'), { maxLength: 40, size: 'max' });
  fc.assert(
    fc.property(deck, deck, (first, second) => {
      const named = compareDecks(first, second).flatMap(placesOf);
      const rest = (cards, side) =>
        cards.filter((_, at) => !named.some((pair) => pair[side]?.number === at + 1));
      expect(rest(first, 'first')).toEqual(rest(second, 'second'));
      const left = named.flatMap((pair) => pair.first?.number ?? []);
      expect(new Set(left).size).toBe(left.length);
    }),
    { numRuns: 300 },
  );
});
