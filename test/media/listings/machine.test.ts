import { expect, test } from 'vitest';
import { writeListing } from '../../../src/media/listing.js';
import { advance, bytesOf, caseFile, examined, hex, placed, saying, skip } from '../streams.js';

test.each([
  [undefined, saying(/^record 1: X'63' .*--from machine/)],
  ['machine', []],
])('a command that loads the forms buffer prints nothing (--from %s)', async (from, warnings) => {
  const { lines, doubts } = await examined(caseFile('vbm-with-fcb-load.ebc'), { from });
  expect([await placed(lines), doubts]).toEqual([[['1:FIRST ROW', '2:SECOND ROW']], warnings]);
});

test.each([
  ['Latin-1', (bytes) => bytes],
  ['UTF-8', (bytes) => Buffer.from(bytes.toString('latin1'))],
])('codes that a text transfer has translated to %s are read, named or not', async (_, saved) => {
  for (const from of [undefined, 'machine']) {
    const { lines, doubts } = await examined(saved(caseFile('fbm-translated.txt')), { from });
    expect([await placed(lines), doubts]).toEqual([[['1:HEADING', '2:FIRST ROW', '4:SECOND ROW']], []]);
  }
});

test('one unknown code in a listing that was detected costs no text', async () => {
  const { texts, doubts } = await examined(hex('00060000 09c1 00060000 40c2 00060000 11c3 00060000 09c4'));
  expect([texts, doubts]).toEqual([['A', 'B', 'C', 'D'], saying(/^record 2: X'40'/)]);
});

test.each(['273', '500', '1146'])('every channel and sign survives code page %s', async (codePage) => {
  const text = { 273: 'Größe', 500: '[A]', 1146: '£5 or €6' }[codePage];
  const lines = [advance(1, text), ...Array.from({ length: 12 }, (_, at) => skip(at + 1, text))];
  const bytes = await bytesOf(writeListing([lines], { to: 'machine', codePage }));
  expect((await examined(bytes, { from: 'machine', codePage })).lines).toEqual(lines);
});
