import { expect, test } from 'vitest';
import { gather } from '../../src/media/batches.js';
import { cardOf } from '../../src/media/code.js';
import { readDeck, writeDeck } from '../../src/media/deck.js';
import { MediaError } from '../../src/media/error.js';
import { concatenated } from '../../src/media/jtm/print.js';
import { readJtmText } from '../../src/media/jtm/text.js';
import { readListing, writeListing } from '../../src/media/listing.js';
import { advance, byteByByte, bytesOf, endless, hex, linesOf, placed, skip } from './streams.js';

const HI = [skip(1, 'HI')];
const FOUR_LINES = '31 05 83 00 19 01 41 31 05 80 00 19 01 5F 31 05 82 00 19 01 42 31 04 81 00 19 00';
const written = (lines) => bytesOf(writeListing([lines], { to: 'jtm-print' }));

test.each([
  ['a control, then text', '31 06 83 00 19 02 48 49', HI],
  ['DER order', '31 06 19 02 48 49 83 00', HI],
  ['an empty line', '31 04 81 00 19 00', [advance(1)]],
  ['an indefinite length', '31 80 83 00 19 02 48 49 00 00', HI],
  ['constructed text', '31 0A 83 00 39 06 04 01 48 04 01 49', HI],
  ['two indefinite lengths', '31 80 39 80 04 01 48 04 01 49 00 00 83 00 00 00', HI],
  ['long lengths', '31 81 07 83 00 19 81 02 48 49', HI],
  ['every control', FOUR_LINES, [skip(1, 'A'), advance(0, '_'), advance(2, 'B'), advance(1)]],
  ['a full line', `31 81 89 81 00 19 81 84 ${'58'.repeat(132)}`, [advance(1, 'X'.repeat(132))]],
])('a print document with %s is detected and decoded', async (_, bytes, lines) => {
  expect(await linesOf(hex(bytes), {})).toEqual(lines);
  expect(await gather(readListing(byteByByte(hex(bytes)), { from: 'jtm-print' }))).toEqual(lines);
});

test.each([
  ['19 05 2F 2F 4A 4F 42 19 00 19 02 2F 2A', ['//JOB', '', '/*']],
  ['39 80 04 02 2F 2F 04 03 4A 4F 42 00 00', ['//JOB']],
  ['39 07 24 80 04 01 41 00 00', ['A']],
])('the text document %s is detected and decoded', async (bytes, lines) => {
  expect(await gather(readJtmText(byteByByte(hex(bytes))))).toEqual(lines);
  expect(await gather(readDeck([hex(bytes)]))).toEqual(lines.map((line) => cardOf(line)));
});

test.each([
  ['03 01 00', []],
  ['03 04 00 C1 C2 C3', [[0xc1c, 0x2c3, 0]]],
  ['03 03 04 AB C0', [[0xabc, 0, 0]]],
  ['23 80 03 02 00 AB 03 02 04 C0 00 00', [[0xabc, 0, 0]]],
  ['03 02 04 A7 03 02 00 BC', [[0xabc, 0, 0]]],
])('the binary document %s is detected and decoded', async (bytes, columns) => {
  const cards = await gather(readDeck(byteByByte(hex(bytes))));
  expect(cards.map((card) => [...card.subarray(0, 3)])).toEqual(columns);
});

test.each([
  ['a SEQUENCE', 'jtm-print', '30 06 83 00 19 02 48 49'],
  ['an explicit tag', 'jtm-print', '31 08 A3 02 05 00 19 02 48 49'],
  ['a wrapped CHOICE', 'jtm-print', '31 08 A0 02 83 00 19 02 48 49'],
  ['no control', 'jtm-print', '31 04 19 02 48 49'],
  ['an unknown control', 'jtm-print', '31 06 84 00 19 02 48 49'],
  ['two controls', 'jtm-print', '31 08 81 00 83 00 19 02 48 49'],
  ['a NULL with contents', 'jtm-print', '31 07 83 01 00 19 02 48 49'],
  ['eight unused bits', 'jtm-binary', '03 02 08 00'],
  ['unused bits but no data', 'jtm-binary', '03 01 04'],
  ['unused bits before the last segment', 'jtm-binary', '23 08 03 02 04 A0 03 02 00 BC'],
  ['a member longer than its line', 'jtm-print', '31 05 83 00 19 02 48 49'],
  ['an indefinite value left open', 'jtm-print', '31 04 83 00 39 80 00 00'],
  ['an end in mid-value', 'jtm-text', '19 05 41'],
  ['a primitive of indefinite length', 'jtm-text', '19 80 41 00 00'],
  ['a line feed in a string', 'jtm-text', '19 02 41 0A'],
  ['a segment tagged as a GraphicString', 'jtm-text', '39 03 19 01 41'],
  ['an absurd length', 'jtm-text', '19 88 FF FF FF FF FF FF FF FF'],
])('a document with %s is refused', async (_, from, bytes) => {
  await expect(linesOf(hex(bytes), { from })).rejects.toThrow(/^at offset \d+: /);
  await expect(gather(readListing(byteByByte(hex(bytes)), { from }))).rejects.toThrow(MediaError);
});

test.each(['jtm-text', undefined])('endless nesting and an endless string are refused (%s)', async (from) => {
  function* followed(start, piece) {
    yield hex(start);
    yield* endless(hex(piece.repeat(4096)));
  }
  await expect(gather(readListing(followed('39 80', '24 80'), { from }))).rejects.toThrow(
    'nested over 32 deep',
  );
  await expect(gather(readListing(followed('19 84 40 00 00 00', '41'), { from }))).rejects.toThrow(
    'over 1000000',
  );
});

test('lines are written with the control first, and a triple space as a blank line and a double', async () => {
  expect(await written([skip(1, 'A'), advance(0, '_'), advance(2, 'B'), advance(1)])).toEqual(
    hex(FOUR_LINES),
  );
  expect(await written([advance(3, 'A')])).toEqual(hex('31 04 81 00 19 00 31 05 82 00 19 01 41'));
  expect(await written([])).toHaveLength(0);
});

test('¬ is written after the escape for Latin-1', async () => {
  expect(await bytesOf(writeDeck([[cardOf('¬')]], { to: 'jtm-text' }))).toEqual(hex('19 04 1B 2D 41 AC'));
});

test('a long deck is still one bit string', async () => {
  const cards = Array.from({ length: 1100 }, (_, number) => cardOf(String(number)));
  const bytes = await bytesOf(writeDeck([cards], { to: 'jtm-binary' }));
  expect(bytes.subarray(0, 3)).toEqual(hex('23 80 03'));
  expect((await gather(readDeck([bytes]))).map(String)).toEqual(cards.map(String));
});

test.each([
  [advance(0, 'B'), [skip(1, 'B')]],
  [advance(1, 'B'), [skip(1, 'B')]],
  [advance(2, 'B'), [skip(1), advance(1, 'B')]],
  [skip(1, 'B'), [skip(1, 'B')]],
  [skip(3, 'B'), [skip(1), skip(3, 'B')]],
])('a second document that opens with %j lands where it would alone', async (opening, joined) => {
  const lines = await gather(concatenated([[[]], [[advance(2, 'A')]], [[], [opening]]]));
  expect(lines).toEqual([advance(2, 'A'), ...joined]);
  expect(await placed(lines)).toEqual([['2:A'], ...(await placed([opening]))]);
});
