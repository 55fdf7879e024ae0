import { expect, test } from 'vitest';
import { folderWith } from './folder-with.js';

const deck = (words) => `${words.replaceAll(' ', '\n')}\n`;

test('the same holes are the same deck, whatever the format', async () => {
  const { run } = folderWith({ a: deck('ONE TWO') });
  await run('convert a a.cbn');
  expect(await run('diff a.cbn -', 'ONE  \r\nTWO\r\n')).toEqual({
    status: 0,
    stdout: 'the decks are the same: 2 cards\n',
    stderr: '',
  });
});

test('gives a line for each card that is changed, missing, extra or moved', async () => {
  const { run } = folderWith({
    a: deck('FAR A WORN B LOST C D E F G H'),
    b: deck('A WORM B C E D F NEW G H FAR'),
  });
  const { status, stdout } = await run('diff a b');
  expect([status, ...stdout.split('\n')]).toEqual([
    1,
    'moved   card 1 to 11: FAR',
    'changed card 3 (now 2), column 4 from 11-5 "N" to 11-4 "M": WORM',
    'missing card 5: LOST',
    'moved   card 7 to 6, swapped with card 8: D',
    'moved   card 8 to 5, swapped with card 7: E',
    'extra   card 8 of the second deck: NEW',
    'the decks differ: 1 changed, 1 missing, 1 extra, 3 moved (11 cards, then 11)',
    '',
  ]);
});
