import { expect, test } from 'vitest';
import { blankCard } from '../../src/media/card.js';
import { CODE_PAGES, decodeEbcdic, encodeEbcdic } from '../../src/media/code-page.js';
import { cardCode, cardOf, CODE_NAMES, exactTextOf, textOf } from '../../src/media/code.js';
import { cardOfEbcdic, ebcdicOf, holesOfEbcdic } from '../../src/media/ebcdic-card.js';
import { MediaError } from '../../src/media/error.js';
import { holesOf, rowsOf } from '../../src/media/holes.js';
import { hex } from './streams.js';

const ASCII = Array.from({ length: 95 }, (_, index) => String.fromCharCode(32 + index));
const EVERY_BYTE = Uint8Array.from({ length: 256 }, (_, byte) => byte);
const rows = (text, code) => Array.from(cardOf(text, code).subarray(0, text.length), rowsOf).join(' ');

test('row 12 is the top bit of a column, and row 9 the bottom', () => {
  expect([...cardOf('A9&-0').subarray(0, 5)]).toEqual([0x900, 0x001, 0x800, 0x400, 0x200]);
});

test.each([
  ['029', 'AJS/az', '12-1 11-1 0-2 0-1 12-0-1 11-0-9'],
  [
    '029',
    '¢.<(+|!$*);¬',
    '12-2-8 12-3-8 12-4-8 12-5-8 12-6-8 12-7-8 11-2-8 11-3-8 11-4-8 11-5-8 11-6-8 11-7-8',
  ],
  ['029', ',%_>?:#@\'="', '0-3-8 0-4-8 0-5-8 0-6-8 0-7-8 2-8 3-8 4-8 5-8 6-8 7-8'],
  ['026-fortran', "+='()", '12 3-8 4-8 0-4-8 12-4-8'],
  ['026-commercial', '&#@%¤', '12 3-8 4-8 0-4-8 12-4-8'],
  ['dec029', '[\\]^|{}', '12-2-8 11-7-8 0-2-8 12-7-8 12-11 12-0 11-0'],
  ['1401', ')|}?!#&^', '12-4-8 0-2-8 12-7-8 12-0 11-0 3-8 12 2-8'],
  ['1620', ']|!}"@+', '11-0 0-2-8 11-2-8 0-7-8 12-7-8 4-8 12'],
  ['ansi', '[!]^\\|', '12-2-8 12-7-8 11-2-8 11-7-8 0-2-8 12-11'],
  ['b5500', '[]+|~{}!=?', '12-4-8 0-6-8 12-0 11-0 12-7-8 11-7-8 7-8 0-2-8 0-5-8 2-8'],
  ['cdc', ':[]%"!<>;', '2-8 7-8 0-2-8 6-8 4-8 11-0 12-0 11-7-8 12-7-8'],
  ['simh-026', '!&:?_+', '11-0 12-0 5-8 12-2-8 2-8 12'],
  ['simh-029', '[]^}~', '12-11-0-2-8 12-11-0-3-8 11-7-8 12-7-9 12-11-0-1-8'],
])('the %s code punches %s', (name, text, holes) => {
  expect(rows(text, cardCode(name))).toBe(holes);
  expect(textOf(cardOf(text, cardCode(name)), cardCode(name))).toBe(text);
});

test('029 holds all of ASCII with ¬ and ¢, each punched as its EBCDIC byte is', () => {
  for (const character of [...ASCII, '¬', '¢']) {
    expect(exactTextOf(cardOf(`${character}X`))).toBe(`${character}X`);
    expect(cardOf(character)).toEqual(cardOfEbcdic(encodeEbcdic(character)));
  }
});

test.each(CODE_NAMES)('%s keeps lower case only if it has it', (name) => {
  expect(textOf(cardOf('Go', cardCode(name)), cardCode(name))).toBe(/029|simh|ansi/.test(name) ? 'Go' : 'GO');
});

test('holes that are no character are shown as a substitute, or refused by column', () => {
  const card = cardOf('AB D');
  card[2] = holesOf('1-2-3');
  expect(textOf(card)).toBe('AB\ufffdD');
  expect(() => exactTextOf(card)).toThrow(/^column 3: holes 1-2-3 /);
  expect(() => ebcdicOf(card)).toThrow(/^column 3: .*1-2-3/);
  expect(textOf(blankCard())).toBe('');
});

test('text that no card can hold is refused by column, and no control reaches the message', () => {
  expect(() => cardOf('AB€')).toThrow(MediaError);
  expect(() => cardOf('A\té')).toThrow(/^column 9: "é" .*--replace/);
  expect(() => cardOf('\x1b[2J')).toThrow(/^column 1: U\+001B has/);
  expect(() => cardOf('X'.repeat(81))).toThrow(/^column 81: .*--truncate/);
  expect(textOf(cardOf(`${'X'.repeat(80)}  \t `))).toBe('X'.repeat(80));
});

test('the EBCDIC card code gives 256 different columns, none with two holes in rows 1 to 7', () => {
  const columns = Array.from(EVERY_BYTE, holesOfEbcdic);
  expect(new Set(columns).size).toBe(256);
  for (const holes of columns) expect((holes & 0x1fc).toString(2).replaceAll('0', '').length).toBeLessThan(2);
  expect(
    Array.from(hex('00 02 40 4a 4f 5a 5f 6a c0 d0 e0 ff'), (byte) => rowsOf(holesOfEbcdic(byte))).join(' '),
  ).toBe('12-0-1-8-9 12-2-9  12-2-8 12-7-8 11-2-8 11-7-8 12-11 12-0 11-0 0-2-8 12-11-0-7-8-9');
});

test.each([
  ['037', '4f 5f ba bb b0'],
  ['500', 'bb ba 4a 5a 5f'],
  ['1047', '4f b0 ad bd 5f'],
])('the bar, the not sign and brackets are right in code page %s', (page, bytes) => {
  expect(Buffer.from(ebcdicOf(cardOf('|¬[]^', cardCode('029', page))).subarray(0, 5))).toEqual(hex(bytes));
});

test.each(CODE_PAGES)('code page %s loses no byte', (page) => {
  expect([...encodeEbcdic(decodeEbcdic(EVERY_BYTE, page), page)]).toEqual([...EVERY_BYTE]);
});

test.each(['1401', 'b5500', 'cdc'])('%s reads back 64 characters, as a six-bit machine has', (name) => {
  const columns = Array.from({ length: 4096 }, (_, holes) => cardCode(name).characterOf(holes));
  expect(columns.filter(Boolean)).toHaveLength(64);
});

test('an alias is punched, and reads back as the character that owns its holes', () => {
  expect(textOf(cardOf("+='(", cardCode('1401')), cardCode('1401'))).toBe('&#@%');
  expect(textOf(cardOf('A←B×C', cardCode('b5500')), cardCode('b5500'))).toBe('A~B|C');
});

test('a refusal names a flag that keeps the character, and only one that does', () => {
  expect(() => cardOf('3 × 4')).toThrow(/use --codepage 037 to punch it/);
  expect(textOf(cardOf('3 × 4', cardCode('029', '037')), cardCode('029', '037'))).toBe('3 × 4');
  expect(() => cardOf('←')).toThrow(/use --code b5500 to punch it/);
  expect(() => cardOf('€')).toThrow(/; change it, or use --replace/);
  expect(() => exactTextOf(cardOf('é', cardCode('029', '037')))).toThrow(/choose --codepage 037, or/);
});

test('--replace punches the nearest character that the code has', () => {
  const replaced = (text, name) => textOf(cardOf(text, cardCode(name), { replace: true }), cardCode(name));
  expect(replaced('Zoë Łódź “Ørsted” 3×4 €', '029')).toBe('Zoe Lodz "Orsted" 3*4 ?');
  expect(replaced('Zoë;A', '026-fortran')).toBe('ZOE A');
});
