import { expect, test } from 'vitest';
import { encodeEbcdic } from '../../src/media/code-page.js';
import { writeListing } from '../../src/media/listing.js';
import { advance, bytesOf, hex, linesOf, placed, skip } from './streams.js';

const machine = async (records) => placed(await linesOf(hex(records), { from: 'machine', recordLength: 2 }));

test.each([
  [
    'print, then space 1, 2, 3 and not at all',
    '09c1 11c2 19c3 01c4 096d',
    [['1:A', '2:B', '4:C', '7:D', '7:_']],
  ],
  ['print, then skip', '91c1 89c2 09c3', [['1:A', '7:B'], ['1:C']]],
  ['moves that print nothing', '8bc9 03c9 13c9 09c1 1bc9 09c2', [['3:A', '7:B']]],
  ['an eject that a space follows', '09c1 8b40 0b40 09c2', [['1:A'], ['2:B']]],
  ['a skip to where the paper already is', '89c1 8b40 19c2 1b40 9340 09c3', [['1:A'], ['1:B', '7:C']]],
])('machine code: %s', async (_, records, pages) => {
  expect(await machine(records)).toEqual(pages);
});

test('a full page of machine code and an eject leave no blank page', async () => {
  expect((await machine(`${'09c1'.repeat(66)} 8b40 09c2`)).map((page) => page.length)).toEqual([66, 1]);
});

test('a byte that is no machine code is refused with its record', async () => {
  await expect(machine('09c1 5ac2')).rejects.toThrow(/^record 2, byte 1: /);
});

test('machine code is written to move the paper after the text', async () => {
  const lines = [skip(1, 'A'), advance(5, 'B'), advance(0, '_'), skip(12, 'C')];
  const bytes = await bytesOf(writeListing([lines], { to: 'machine', recordLength: 2 }));
  expect(bytes).toEqual(hex('8b40 19c1 1340 01c2 e16d 09c3'));
});

test('FBA records are read and written in the chosen code page', async () => {
  const options = { recordLength: 4, codePage: '1047' };
  const lines = [skip(1, '[¬]'), advance(2, 'A')];
  expect(await linesOf(hex('f1adb0bd f0c14040'), { from: 'asa', ...options })).toEqual(lines);
  expect(await bytesOf(writeListing([lines], { to: 'asa', ...options }))).toEqual(hex('f1adb0bd f0c14040'));
});

test('a line feed inside a record does not make another line', async () => {
  expect(await linesOf(encodeEbcdic(' A\nB'), { from: 'asa', recordLength: 4 })).toEqual([advance(1, 'A?B')]);
});

test('a short last record, and a line too long for its record, are refused', async () => {
  await expect(linesOf(hex('f1c1 40'), { from: 'asa', recordLength: 2 })).rejects.toThrow(
    /^record 2 has only 1 /,
  );
  const long = writeListing([[advance(1, 'ABC')]], { to: 'asa', recordLength: 3 });
  await expect(bytesOf(long)).rejects.toThrow(/^record 1, column 4: .*--record-length 4/);
});
