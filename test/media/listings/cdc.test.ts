import { expect, test } from 'vitest';
import { caseFile, examined, placed, saying } from '../streams.js';

test.each([
  ['cdc', []],
  [undefined, saying(/^line 1: .*--from cdc/)],
])('8 ejects, and Q prints nothing (--from %s)', async (from, warnings) => {
  const { lines, doubts } = await examined(caseFile('cdc-effectors.lst'), { from });
  expect(await placed(lines)).toEqual([
    ['1:FIRST SHEET', '2:BODY LINE'],
    ['1:SECOND SHEET', '2:BODY LINE'],
  ]);
  expect(doubts).toEqual(warnings);
});

test.each([
  ['channels count down from 8', '1A\n7B\n6C\n', [['1:A', '7:B', '13:C']]],
  ['a letter skips after its line', '1A\nGB\n C\nHD\n0E\n', [['1:A', '2:B', '7:C', '8:D'], ['2:E']]],
  ['an eject after and one before are one', 'AA\n1B\n', [['1:A'], ['1:B']]],
  ['a slash holds the paper after its line', '/A\n _\n', [['1:A', '1:_']]],
  ['settings take no line', ' A\nT\nR\n B\n', [['1:A', '2:B']]],
])('%s', async (_, text, pages) => {
  expect(await placed((await examined(text, { from: 'cdc' })).lines)).toEqual(pages);
});

test('what is dropped is reported', async () => {
  const { doubts } = await examined(' A\nTOTAL\n*B\n', { from: 'cdc' });
  expect(doubts).toEqual(saying(/^line 2: the text after "T"/, /^line 3: column 1/));
});
