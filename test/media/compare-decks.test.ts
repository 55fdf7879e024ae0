import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compareDecks } from '../../src/media/compare-decks.js';
import { deckOf, numbered } from '../support/cards.js';

/** `3/` is a card 3 that only the first reading has, and `3/4` a card that differs. */
async function compared(first, second) {
  const found = [];
  const batched = (lines) => lines.map((line) => deckOf(line));
  for await (const pair of compareDecks(batched(first), batched(second))) {
    found.push(`${pair.first?.number ?? ''}/${pair.second?.number ?? ''}`);
  }
  return found;
}

test.each([
  ['A B C', 'A B C', []],
  ['A B C', 'A B X', ['3/3']],
  ['A B C', 'A', ['2/', '3/']],
  ['A B C', 'X A B C', ['/1']],
  ['A B C D E', 'X B Y D E', ['1/1', '3/3']],
  ['X B B B Y', 'B B B Y', ['1/']],
  ['B B B B Y', 'X B B B Y', ['1/1']],
  ['A MISSED WORN C D', 'A WORM C D', ['2/', '3/2']],
])('%s against %s', async (first, second, expected) => {
  expect(await compared(first.split(' '), second.split(' '))).toEqual(expected);
});

test('lines a long deck up again after 50 missed cards', async () => {
  const deck = numbered(400);
  expect(await compared(deck, deck.toSpliced(120, 50))).toEqual(
    Array.from({ length: 50 }, (_, at) => `${121 + at}/`),
  );
});

test('the cards that it does not name are the same in both readings', async () => {
  const deck = fc.array(fc.constantFrom('', 'A', 'B', 'AB'), { maxLength: 150, size: 'max' });
  await fc.assert(
    fc.asyncProperty(deck, deck, async (...decks) => {
      const named = (await compared(...decks)).map((pair) => pair.split('/').map(Number));
      const rest = (side) => decks[side].filter((_, at) => !named.some((pair) => pair[side] === at + 1));
      expect(rest(0)).toEqual(rest(1));
    }),
    { numRuns: 50 },
  );
});
