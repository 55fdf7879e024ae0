import { expect, test } from 'vitest';
import { gather } from '../../src/media/batches.js';
import { cardOf, textOf } from '../../src/media/code.js';
import { readDeck, writeDeck } from '../../src/media/deck.js';
import { rowsOf } from '../../src/media/holes.js';
import { byteByByte, bytesOf, caseFile } from './streams.js';

const read = (input, options) => gather(readDeck([Buffer.from(input)], options));
const texts = async (input, options) => (await read(input, options)).map((card) => textOf(card));

const CLEAN = 'IF A ¬= 5¢\n\n        GO\n';
const utf16 = Buffer.from(`\ufeff${CLEAN}`, 'utf16le');

test.each([
  ['a byte-order mark', `\ufeff${CLEAN}`],
  ['UTF-16', utf16],
  ['big-endian UTF-16', Buffer.from(utf16).swap16()],
  ['Windows-1252', Buffer.from(CLEAN, 'latin1')],
  ['CR LF', CLEAN.replaceAll('\n', '\r\n')],
  ['CR CR LF', CLEAN.replaceAll('\n', '\r\r\n')],
  ['CR alone', CLEAN.replaceAll('\n', '\r')],
  ['a tab', CLEAN.replace('        ', '\t')],
  ['closing Ctrl-Zs', `${CLEAN}\x1a\x1a`],
  ['no last newline', CLEAN.trimEnd()],
  ['trailing blanks', CLEAN.replaceAll('\n', `${' '.repeat(90)}\n`)],
])('a deck with %s reads as a clean one, whole or byte by byte', async (_, input) => {
  expect(await texts(input)).toEqual(['IF A ¬= 5¢', '', '        GO']);
  expect(await gather(readDeck(byteByByte(Buffer.from(input)), { from: 'cards' }))).toEqual(
    await read(CLEAN),
  );
});

test('a long card or a character with no holes is refused with its line and column, unless allowed', async () => {
  await expect(read(`A\n${'X'.repeat(81)}\n`)).rejects.toThrow(/^line 2, column 81: .*--truncate/);
  await expect(read('A\n\nAB€\n')).rejects.toThrow(/^line 3, column 3: "€".*--replace/);
  expect(await texts('X'.repeat(81), { truncate: true })).toEqual(['X'.repeat(80)]);
  expect(await texts('AB€C', { replace: true })).toEqual(['AB?C']);
});

test("SIMH's ~ lines are cards of their own, and any other card that starts with ~ is kept", async () => {
  const cards = await read('~eor\n~EOF\n~eoi\n~raw44007777\n~rawhide\n~\n');
  expect(cards.slice(0, 4).map((card) => [card[0], card[1]])).toEqual([
    [0o0007, 0],
    [0o0015, 0],
    [0o0017, 0],
    [0o4400, 0o7777],
  ]);
  expect(String(await bytesOf(writeDeck([cards])))).toBe('~eor\n~eof\n~eoi\n~raw44007777\n~rawhide\n~\n');
});

test("SIMH's ~78 is the 7-8 card, and a card with that text is not written as one", async () => {
  expect((await read(caseFile('seven-eight.dck')))[1].subarray(0, 2)).toEqual(Uint16Array.of(0o0006, 0));
  const text = cardOf('~78');
  expect(await read(await bytesOf(writeDeck([[text]])))).toEqual([text]);
});

test.each([
  ['1401', '1401-marks.cd', '12-4-8 0 4 5 0-2-8 12-7-8 12-0 11-0 4-8 3-8 5-8 3-8 12'],
  ['1620', '1620-marks.card', '1 2 11-0 0-2-8 11-2-8'],
])('a deck for the %s has its marks', async (code, name, rows) => {
  const [card] = await read(caseFile(name), { code });
  expect(Array.from(card, rowsOf).join(' ').trim()).toBe(rows);
});

test('a character of Latin-1 is punched with the flag that its refusal names', async () => {
  await expect(read(caseFile('latin1.jcl'))).rejects.toThrow(/^line 1, column 12: .*--codepage 037/);
  expect(rowsOf((await read(caseFile('latin1.jcl'), { codePage: '037' }))[0][11])).toBe('12-11-0-7-8');
});

test('control characters in a deck are refused with the flag that drops them', async () => {
  const deck = '\fA\x1b[32mB\0C\n';
  await expect(read(deck)).rejects.toThrow(/^line 1, column 1: U\+000C .*--controls drop/);
  expect(await texts(deck, { controls: 'drop' })).toEqual(['ABC']);
});

test("a B5500's binary card is 160 characters, two to a column", async () => {
  const line = `1"A0${'0'.repeat(155)}7\n`;
  const [card] = await read(line, { code: 'b5500' });
  expect([card[0], card[1], card[79]]).toEqual([0o0177, 0o2100, 0o0007]);
  await expect(read(line)).rejects.toThrow(/^line 1, column 81: .*--code b5500/);
});
