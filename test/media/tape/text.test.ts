import { expect, test } from 'vitest';
import { cardCode, cardOf } from '../../../src/media/code.js';
import { PARITIES, withParity } from '../../../src/media/parity.js';
import { differencesOf } from '../../../src/media/tape/rows.js';
import { drawTape } from '../../../src/media/tape/svg.js';
import { tapeOfDeck, textOfTape, USUAL_STYLE } from '../../../src/media/tape/text.js';

const rows = (text, parity = 'none') => Buffer.from(text, 'latin1').map((code) => withParity(code, parity));
const LINES = ['10 PRINT "HELLO, WORLD"', '', '20 GOTO 10 : REM FOR EVER AND EVER'];

test.each(
  PARITIES.flatMap((parity) =>
    ['\r\n', '\n', '\r', '\r\r\n\x7f', '\n\r', '\r\x13\n'].map((end) => [parity, end]),
  ),
)('a tape of %s parity whose lines end in %j is its text', (parity, end) => {
  const tape = rows(`\0\0\x7f\x7f${LINES.join(end).replace('GO', 'G\x7f\x7fO')}${end}\0\x14`, parity);
  expect(textOfTape(tape)).toEqual({ lines: LINES.map((text) => ({ text })), stopsShort: false });
});

test('a wrong hole is named, however short the tape or bad the reader', () => {
  const short = rows('FIRST LINE\r\n', 'even');
  short[3] ^= 1;
  expect(textOfTape(short).lines[0].flaw).toBe('row 4 has the wrong parity');
  const deadChannel = rows(LINES.join('\r\n'), 'even').map((row) => ((row & 0x7f) > 0x40 ? row & ~1 : row));
  expect(textOfTape(deadChannel).lines.some(({ flaw }) => flaw)).toBe(true);
});

test('the parity can be stated, or ignored for a tape that is spliced from two', () => {
  expect(textOfTape(rows('AC\n'), 'even').lines[0].flaw).toBe('row 2 has the wrong parity');
  const spliced = Buffer.concat([rows(`${LINES[0]}\n`, 'even'), rows(`${LINES[2]}\n`, 'mark')]);
  expect(textOfTape(spliced, 'ignore').lines).toEqual([{ text: LINES[0] }, { text: LINES[2] }]);
});

test('a backspace is a flaw in text, and does not make a tape binary', () => {
  expect(textOfTape(rows('AX\bB\n')).lines[0].flaw).toMatch('control code 8');
});

test('a binary tape has no text', () => {
  expect(textOfTape(Uint8Array.from({ length: 256 }, (_, at) => at))).toBeUndefined();
});

test('a deck is punched with even parity between leaders, or refused by card and column', async () => {
  const style = { ...USUAL_STYLE, leader: 2, code: cardCode() };
  expect((await tapeOfDeck([[cardOf('AC')]], style)).toString('hex')).toBe('000041c38d0a0000');
  await expect(tapeOfDeck([[cardOf('A'), cardOf('B¢')]], style)).rejects.toThrow('card 2, column 2');
});

test('two readings may differ in their leaders, and in nothing else', () => {
  const differences = (first, second) => differencesOf(Buffer.from(first, 'hex'), Buffer.from(second, 'hex'));
  expect(differences('0000010002', '80010002000000')).toEqual([]);
  expect(differences('0000010002', '010402')).toEqual(['row 4: 00, then 04']);
  expect(differences('01020304', '010304')).toEqual([expect.stringContaining('part at row 2')]);
});

test('the picture has the feed hole between channels 3 and 4, and its title stays text', () => {
  const svg = drawTape(Uint8Array.of(0x0c, 0x81), '<a&b>');
  expect(svg).toContain('d="M5 39.2h0M15 39.2h0"');
  expect(svg).toContain('d="M5 29.2h0M5 49.2h0M15 9.2h0M15 89.2h0"');
  expect(svg).toContain('<title>&lt;a&amp;b&gt;</title>');
});
