import fc from 'fast-check';
import { expect, test } from 'vitest';
import { gather } from '../../src/media/batches.js';
import { encodeEbcdic } from '../../src/media/code-page.js';
import { textOf } from '../../src/media/code.js';
import { readDeck } from '../../src/media/deck.js';
import { readListing } from '../../src/media/listing.js';
import { parityIn, withParity } from '../../src/media/parity.js';
import { byteByByte, caseFile, cuts, examined, hex, saying, split } from './streams.js';

const sent = (text, parity) => Buffer.from(text).map((code) => withParity(code, parity));
const streamed = async (pieces) =>
  (await gather(readListing(pieces, { from: 'text' }))).map(({ text }) => text);

test.each([
  ['mark-parity.log', 0, 'READY'],
  ['even-parity.src', 1, '      NAM DEMO'],
  ['high-bit-cr.lst', 1, '  2  LDA #$02  ;LOAD IT'],
  ['lf-parity.src', 1, 'START NOP'],
  ['focal-mark.prn', 0, 'TYPE 2+2,!'],
  ['v6-nroff.prn', 0, 'nroff t'],
])('%s loses its parity, as a file and as a stream', async (name, line, text) => {
  const { texts, doubts } = await examined(caseFile(name));
  expect(texts[line]).toBe(text);
  expect(doubts.join()).not.toMatch(/--encoding/);
  expect(await streamed(byteByByte(caseFile(name)))).toEqual(texts);
});

test.each(['even', 'odd', 'mark'])('%s parity is found in a stream, however it is cut', async (parity) => {
  const lines = ['10 PRINT "HELLO, WORLD"', '20 GOTO 10', '*'];
  const bytes = Buffer.concat([Buffer.from('PLAIN\r\n'), sent(lines.join('\r\n'), parity)]);
  await fc.assert(
    fc.asyncProperty(cuts, async (places) => {
      expect(await streamed(split(bytes, places))).toEqual(['PLAIN', ...lines]);
    }),
    { numRuns: 30 },
  );
});

test('a line with parity is given out as soon as it ends', async () => {
  async function* stalled() {
    yield sent('READY\r\n', 'mark');
    throw new Error('the next chunk was asked for');
  }
  const lines = readListing(stalled(), { from: 'text' })[Symbol.asyncIterator]();
  expect((await lines.next()).value).toMatchObject([{ text: 'READY' }]);
});

test('a deck loses its parity, leader and padding', async () => {
  const bytes = sent('\0\0\0      CALL EXIT\x13\r\n\x7f\x7f      END\r\0\0\n\0\0\0\x14', 'even');
  for (const cards of [readDeck([bytes]), readDeck(byteByByte(bytes), { from: 'cards' })])
    expect((await gather(cards)).map((card) => textOf(card))).toEqual(['      CALL EXIT', '      END']);
});

test.each([
  ['code page 437', hex('c9cdcdcdbb0d0a ba20636f738d0d0a 8a20766572 6f0d0a')],
  ['code page 866', hex('81808d8a20 a0a1a2a020 e0a0ada00d0a')],
  ['Shift JIS', hex('82b182f182c98d8a82bf82cd0d0a')],
  ['no-break spaces', Buffer.alloc(80, 0xa0)],
  ['UTF-8', Buffer.from('Í\nÊ 捊\n')],
  ['EBCDIC', Buffer.from(encodeEbcdic('READY WHEN YOU ARE'))],
])('%s keeps bit 7', (_, bytes) => {
  expect(parityIn(bytes)).toBeUndefined();
});

test('text with parity on only some lines is reported, and --encoding settles it either way', async () => {
  const bytes = Buffer.concat([sent('.DIR\r\n', 'mark'), Buffer.from('PAL8.SV 19\r\n')]);
  const texts = ['.DIR', 'PAL8.SV 19'];
  expect(await examined(bytes)).toMatchObject({ texts, doubts: saying(/--encoding 7-bit/) });
  expect(await examined(bytes, { textEncoding: '7-bit' })).toMatchObject({ texts, doubts: [] });
  expect((await examined(bytes, { textEncoding: 'cp437' })).texts[0]).toMatch(/^«─/);
});
