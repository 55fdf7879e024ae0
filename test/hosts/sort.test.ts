import { expect, test } from 'vitest';
import { CardSorter } from '../../src/hosts/builtin/sort.js';
import { cardOf, textOf } from '../../src/media/code.js';

test('the largest sort keeps only the holes, and gives its cards out a few at a time', () => {
  const count = 50_000;
  const sorter = new CardSorter(count);
  for (let at = 0; at < count; at++) sorter.add([cardOf(String((at * 7919) % count).padStart(5))]);
  expect(sorter.full).toBe(true);
  let next = 0;
  const stores = new Set();
  for (const batch of sorter.sorted(Array(20).fill({ first: 1, last: 80 }), textOf)) {
    expect(batch.length).toBeLessThan(1000);
    expect(batch.map((card) => Number(textOf(card)))).toEqual(batch.map(() => next++));
    for (const card of batch) stores.add(card.buffer);
  }
  expect([next, [...stores].map(({ byteLength }) => byteLength)]).toEqual([count, [count * 160]]);
});
