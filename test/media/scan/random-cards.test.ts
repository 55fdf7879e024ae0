import { expect, test } from 'vitest';
import { tally } from './random-pictures.js';

// Fifteen pictures meet each light in each layout. CHADBOX_SCAN_CARDS=1000 is the long run.
const CARDS = Number(process.env.CHADBOX_SCAN_CARDS ?? 20);

test(
  'random cards are read exactly, and none wrongly without a doubt',
  { timeout: CARDS * 10_000 },
  async () => {
    const { wrong, silentlyWrong, doubted, ...counts } = await tally(
      CARDS,
      Number(process.env.CHADBOX_SEED ?? 1),
    );
    if (process.env.CHADBOX_SCAN_CARDS) console.log(counts, { wrong, doubted });
    expect(silentlyWrong).toEqual([]);
    expect(wrong.length, wrong.join('\n')).toBeLessThanOrEqual(counts.cards / 100);
    // A reader that doubted everything would pass the rest.
    expect(counts.withDoubts).toBeLessThanOrEqual(counts.cards / 10);
  },
);

test.each([
  ['a hole that a pen has run through', 2577],
  ['a knot of handwriting over a digit', 2724],
  ['the same in one bit', 3117],
  ['one that the pen leaves by its corners', 7371],
  ['a grainy back under the lid', 2488],
  ['digits that are printed off the holes', 4120],
])('%s is read exactly', async (_, seed) => {
  expect(await tally(1, seed)).toMatchObject({ wrong: [], silentlyWrong: [] });
});
