import { expect, test } from 'vitest';
import { NEW_PAGE, OVERPRINT, SINGLE_SPACE } from '../../src/media/print-line.js';
import { deckOf } from '../support/cards.js';
import { spoolCards, spoolListing, TICKET, toDevice } from '../support/spool.js';
import { attach, room } from './rig.js';
import { KEY } from './screen.js';

async function viewing(lines) {
  const box = await room('');
  const document = await box.spool.documents.store('print', [lines]);
  box.spool.jobs.addOutputOnly(TICKET, [{ name: 'print', document }]);
  const screen = await attach(box);
  await screen.shows('print held');
  screen.type('\r');
  return screen;
}

test('a listing is on green bars, with overprint as bold or underline', async () => {
  const screen = await viewing([
    { motion: SINGLE_SPACE, text: 'THIN THICK UNDER' },
    { motion: OVERPRINT, text: '     THICK _____' },
    { motion: { kind: 'advance', lines: 3 }, text: 'FOURTH' },
  ]);
  await screen.shows('THIN THICK UNDER');
  const looks = (text) => [screen.cellAt(text).isBold(), screen.cellAt(text).isUnderline()].map(Boolean);
  expect(['THIN', 'THICK', 'UNDER'].map(looks)).toEqual([
    [false, false],
    [true, false],
    [false, true],
  ]);
  expect(screen.cellAt('THIN').getBgColor()).not.toBe(screen.cellAt('FOURTH').getBgColor());
});

test('every page and every column of a long listing can be reached', async () => {
  const screen = await viewing(
    Array.from({ length: 300 }, (_, at) => ({
      motion: NEW_PAGE,
      text: `TOP ${at + 1}.`.padEnd(127) + 'RIGHT',
    })),
  );
  await screen.shows(/columns 1-80 of 132 . page 1 of 300/);
  screen.type('n');
  await screen.shows('TOP 2.');
  screen.type('g250\r');
  await screen.shows('TOP 250.');
  screen.type(KEY.end);
  await screen.shows('TOP 300.');
  // There is no next page, so the last stays in view.
  screen.type(`n${KEY.right.repeat(3)}`);
  await screen.shows(/columns 53-132 of 132[^]*RIGHT/);
});

test('a deck is shown card by card, with its holes', async () => {
  const box = await room('');
  await spoolCards(box.spool, deckOf('A.', ...Array(400).fill('9'), 'Z'), { action: 'hold' });
  const screen = await attach(box);
  await screen.shows('punch held');
  screen.type(`\r${KEY.right}`);
  await screen.shows('column 2: 12-3-8 is "."');
  const rowsPunched = (column) =>
    [12, 11, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9].filter((_, row) => screen.lines()[3 + row][column] === '▮');
  expect([0, 1, 2].map(rowsPunched)).toEqual([[12, 1], [12, 3, 8], []]);
  screen.type(KEY.end);
  await screen.shows(/card 402 of 402.*\nZ/);
  await expect.poll(() => rowsPunched(0)).toEqual([0, 9]);
});

test("an emulated printer's paper is shown as it prints", async () => {
  const box = await room();
  const screen = await attach(box);
  screen.type(`${KEY.backTab}${KEY.down}\r`);
  await screen.shows(/Paper in lp1.*live/);
  await spoolListing(box.spool, ['FIRST LISTING'], toDevice('lp1'));
  await screen.shows('FIRST LISTING');
  await spoolListing(box.spool, ['SECOND LISTING'], toDevice('lp1'));
  await screen.shows(/sheet 2 - [^]*SECOND LISTING/);
  screen.type(KEY.home);
  await screen.shows(/wound back[^]*FIRST LISTING/);
});
