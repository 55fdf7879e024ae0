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
