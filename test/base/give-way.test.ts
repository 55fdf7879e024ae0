import { expect, onTestFinished, test, vi } from 'vitest';
import { giveWay, mapInSteps } from '../../src/base/give-way.js';
import { jsonPieces } from '../../src/base/json-pieces.js';
import { longTable, table } from '../../src/base/text-table.js';

test('however many long tasks there are, the event loop goes round between their turns', async () => {
  // Every step seems to use up a whole turn.
  let time = performance.now();
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => (time += 10));
  let rounds = 0;
  let counter;
  const count = () => (counter = setImmediate(() => count(++rounds)));
  count();
  onTestFinished(() => {
    clock.mockRestore();
    clearImmediate(counter);
  });
  const steps = await Promise.all(Array.from({ length: 20 }, () => giveWay().then(() => rounds)));
  expect(new Set(steps).size).toBe(20);
});

test('work that has been given up stops at its next step', async () => {
  await expect(giveWay(AbortSignal.abort(new Error('given up')))).rejects.toThrow('given up');
});

test('a long list comes out the same in steps as in one go', async () => {
  const rows = await mapInSteps([...Array(1001).keys()], (at) => [at, 'x'.repeat(at % 7), '"']);
  expect(await longTable(['A', 'B', 'C'], rows, (row) => row)).toEqual(table(['A', 'B', 'C'], rows));
  const answer = { result: { gone: undefined, rows, few: [1], none: null } };
  const pieces = [];
  for await (const piece of jsonPieces(answer)) pieces.push(piece);
  expect(pieces.join('')).toBe(JSON.stringify(answer));
  expect(Math.max(...pieces.map(({ length }) => length))).toBeLessThan(pieces.join('').length / 4);
});
