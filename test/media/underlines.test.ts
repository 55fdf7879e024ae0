import { expect, test } from 'vitest';
import { gather } from '../../src/media/batches.js';
import { advance } from '../../src/media/print-line.js';
import { underlinedWithDashes } from '../../src/media/underlines.js';

/** Each line is its spacing and then its text. */
test.each([
  [
    ['1TITLE', '0_____', '1NEXT'],
    ['1TITLE', '1-----', '1NEXT'],
  ],
  [
    ['1_____', '0TITLE', '2NEXT'],
    ['1TITLE', '1-----', '1NEXT'],
  ],
  [
    ['1A B', '0A _', '1', '1NEXT'],
    ['1A B', '0A', '1  -', '1NEXT'],
  ],
  [
    ['1A_B', '0A_B'],
    ['1A_B', '0A_B'],
  ],
])('%j becomes %j', async (given, expected) => {
  const batches = given.map((line) => [{ motion: advance(Number(line[0])), text: line.slice(1) }]);
  const lines = await gather(underlinedWithDashes(batches));
  const shown = lines.map(({ motion, text }) => `${motion.lines}${text}`).join('|');
  expect(shown.replace(/\|0(?=\||$)/g, '').replace(/^1\|0/, '1')).toBe(expected.join('|'));
});
