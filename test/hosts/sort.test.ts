import { expect, test } from 'vitest';
import { CardSorter } from '../../src/hosts/builtin/sort.js';
import { cardOf, textOf } from '../../src/media/code.js';
import { textsOf } from '../support/cards.js';

test('the largest sort keeps only the holes, and gives its cards out a few at a time', async () => {
  const count = 50_000;
  const sorter = new CardSorter(count);
  for (let at = 0; at < count; at++) sorter.add([cardOf(String((at * 7919) % count).padStart(5))]);
  expect(sorter.full).toBe(true);
  let next = 0;
  const stores = new Set();
  for await (const batch of sorter.sorted(Array(20).fill({ first: 1, last: 80 }), textOf)) {
    expect(batch.length).toBeLessThan(1000);
    expect(batch.map((card) => Number(textOf(card)))).toEqual(batch.map(() => next++));
    for (const card of batch) stores.add(card.buffer);
  }
  expect([next, [...stores].map(({ byteLength }) => byteLength)]).toEqual([count, [count * 160]]);
});

test('the first field counts most, and equal cards keep their order', async () => {
  const sorter = new CardSorter(5);
  sorter.add(['B1 FIRST', '11', 'A2', 'B1 SECOND', '*2'].map((text) => cardOf(text)));
  const fields = [2, 1].map((column) => ({ first: column, last: column }));
  expect(await textsOf(sorter.sorted(fields, textOf))).toEqual(['B1 FIRST', 'B1 SECOND', '11', '*2', 'A2']);
});
