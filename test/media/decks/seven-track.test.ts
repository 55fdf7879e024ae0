import { expect, test } from 'vitest';
import { describeProblem } from '../../../src/base/problem.js';
import { gather } from '../../../src/media/batches.js';
import { textOf } from '../../../src/media/code.js';
import { readDeck } from '../../../src/media/deck.js';
import { byteByByte, caseFile, saying } from '../streams.js';

async function read(pieces, options) {
  const doubts = [];
  const cards = await gather(
    readDeck(pieces, { warn: (doubt) => doubts.push(describeProblem(doubt)), ...options }),
  );
  return { cards, doubts };
}

test('card images of 84 frames are cards, whole or frame by frame', async () => {
  const bytes = caseFile('bcd-84-frames.bcd');
  const { cards, doubts } = await read([bytes]);
  expect([cards.map((card) => textOf(card)), doubts]).toEqual([
    ['FIRST CARD OF THE JOB', 'SECOND CARD', '~'],
    [],
  ]);
  expect((await read(byteByByte(bytes), { from: 'bcd' })).cards).toEqual(cards);
});

test('binary images of 168 frames are ten cards, though the size divides by 80', async () => {
  const { cards, doubts } = await read([caseFile('binary-168-frames.cbn')]);
  expect([cards.length, cards[9][0], doubts]).toEqual([10, 0o4000, []]);
});

test('data past column 80 is not dropped in silence', async () => {
  const bytes = caseFile('bcd-84-frames.bcd').fill(0x71, 166, 168);
  expect((await read([bytes])).doubts).toEqual(saying(/^card 2: .*past column 80.*--truncate/));
  expect((await read([bytes], { truncate: true })).doubts).toEqual([]);
});

test('a record longer than a card image is still refused', async () => {
  const record = Buffer.alloc(120, 0x71).fill(0xf1, 0, 1);
  await expect(read([record], { from: 'bcd' })).rejects.toThrow(/^card 2, column 1: .*no record mark/);
});
