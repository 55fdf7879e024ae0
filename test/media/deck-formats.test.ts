import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { gather } from '../../src/media/batches.js';
import { blankCard } from '../../src/media/card.js';
import { cardOf, CODE_NAMES, textOf } from '../../src/media/code.js';
import { readDeck, writeDeck } from '../../src/media/deck.js';
import { writeCardsAsSvg } from '../../src/media/decks/svg.js';
import { cardOfEbcdic } from '../../src/media/ebcdic-card.js';
import { DECK_FORMATS } from '../../src/media/formats.js';
import { holesOf, rowsOf } from '../../src/media/holes.js';
import { writeCardsAsPdf } from '../../src/media/pdf/cards.js';
import { sample, sampleTest } from '../support/samples.js';
import { readPdf } from './pdf-reader.js';
import { bytesOf, cuts, hex, split } from './streams.js';

const read = (bytes, from) => gather(readDeck([bytes], { from }));
const written = (cards, to, code = undefined) => bytesOf(writeDeck([cards], { to, code }));

function punched(columns) {
  const card = blankCard();
  card.set(columns);
  return card;
}

const anyHoles = fc.array(fc.nat(0xfff), { maxLength: 80, size: 'max' }).map(punched);
const anyText = fc
  .oneof(fc.stringMatching(/^[ -~¬¢]{0,80}$/), fc.constantFrom('~', '~eor', '~raw0001'))
  .map((text) => cardOf(text));
const anyCard = fc.oneof(anyHoles, anyText);
const CARDS_FOR = {
  ebcdic: fc.uint8Array({ maxLength: 80, size: 'max' }).map(cardOfEbcdic),
  bcd: fc.stringMatching(/^[ -@A-Z_|¬{}\\]{0,80}$/).map((text) => cardOf(text.replace('!', '$'))),
  'jtm-text': anyText,
};

test.each(DECK_FORMATS)('%s keeps every hole that it can hold, read back in any pieces', async (format) => {
  const deck = fc.array(CARDS_FOR[format] ?? anyCard, { maxLength: 5 });
  await fc.assert(
    fc.asyncProperty(deck, cuts, async (cards, places) => {
      const pieces = split(await written(cards, format), places);
      expect((await gather(readDeck(pieces, { from: format }))).map(String)).toEqual(cards.map(String));
    }),
  );
});

test.each(CODE_NAMES)('a text deck in %s keeps every hole', async (code) => {
  await fc.assert(
    fc.asyncProperty(fc.array(anyCard, { maxLength: 4 }), async (cards) => {
      const again = await gather(readDeck([await written(cards, 'cards', code)], { from: 'cards', code }));
      expect(again.map(String)).toEqual(cards.map(String));
    }),
  );
});

test.each([
  ['ebcdic', 'c1 f1 40', 80],
  ['bin', '0090 0010 0000', 160],
  ['cbn', 'e440 0440 4040', 160],
  ['bcd', 'f1 41 50', 80],
  ['h80', '483830 82a080 900100 00', 126],
  ['jtm-text', '19 02 41 31', 4],
  ['jtm-binary', '03 79 00 900100 00', 123],
])('the card A1 in %s starts %s', async (format, start, length) => {
  const bytes = await written([cardOf('A1')], format);
  expect(bytes.subarray(0, hex(start).length)).toEqual(hex(start));
  expect(bytes).toHaveLength(length);
});

test.each(['ebcdic', 'bcd', 'jtm-text'])(
  '%s names the card and column that it cannot hold',
  async (format) => {
    const cards = [cardOf('A'), punched([0, 0, holesOf('1-2-3')])];
    await expect(written(cards, format)).rejects.toThrow(/^card 2, column 3: .*1-2-3/);
  },
);

test.each([
  ['ebcdic', Buffer.alloc(90), /^card 2 has only 10 of its 80 bytes/],
  ['bin', Buffer.alloc(320).fill(1, 164, 165), /^card 2, column 3: /],
  ['cbn', hex('c040 4041'), /^card 1, column 2: wrong parity/],
  ['bcd', hex('50'), /^card 1, column 1: .*no record mark/],
  ['h80', Buffer.from('H81'), /does not start with H80/],
  ['h80', Buffer.from('H80'.padEnd(126)), /^card 1, before column 1/],
])('damaged %s is refused', async (format, bytes, message) => {
  await expect(read(bytes, format)).rejects.toThrow(message);
});

test("short seven-track cards are filled with blanks, and a tape mark is SIMH's ~", async () => {
  expect((await read(hex('e440 8f e440 0440'), 'cbn')).map((card) => textOf(card))).toEqual(['A', '~', 'A1']);
  expect(await written(await read(Buffer.from('~\n'), 'cards'), 'bcd')).toEqual(hex('8f'));
});

test('the special characters of BCD have their holes', async () => {
  const [card] = await read(hex('80 50 0a 5a 6a 3a 4b'), 'bcd');
  expect(Array.from(card.subarray(0, 7), rowsOf)).toEqual(['2-8', '', '0', '0-2-8', '11-0', '12-0', '3-8']);
});

test('H82 loses columns 0 and 81, and its metadata cards are passed over', async () => {
  const record = (prefix) => Buffer.concat([hex(`${prefix} fff900`), Buffer.alloc(117), hex('100fff')]);
  const cards = await read(
    Buffer.concat([Buffer.from('H82'), record('8080ff'), record('82a080')]),
    undefined,
  );
  expect(cards.map((card) => textOf(card))).toEqual([`A${' '.repeat(78)}1`]);
});

sampleTest('real binary decks come back byte for byte from every format that can hold them', async () => {
  for (const [name, own] of [
    ['ibm650-fds.bin160.crd', 'bin'],
    ['s370-object.ebcdic80', 'ebcdic'],
  ]) {
    const original = readFileSync(sample(name));
    for (const format of ['cards', 'bin', 'cbn', 'h80', 'jtm-binary']) {
      const cards = await read(await written(await read(original, undefined), format), undefined);
      expect((await written(cards, own)).equals(original), `${name} by way of ${format}`).toBe(true);
    }
  }
});

test('a picture of a card has its holes and its text, which stays text', async () => {
  const svg = String(await bytesOf(writeCardsAsSvg([[cardOf('A <&'), blankCard()]], { title: '<b>' })));
  expect(svg).toContain('>A &lt;&amp;</text>');
  expect(svg).toContain('<title>&lt;b&gt;</title>');
  const holes = [...svg.matchAll(/class="holes".*? d="(.*?)"/g)].map(([, path]) => path.match(/M[\d. ]+/g));
  expect(holes[0]).toHaveLength(6);
  expect(holes[0].slice(0, 2)).toEqual(['M16.092 13.5', 'M16.092 67.5']);
  expect(holes[1]).toBeNull();
  await expect(bytesOf(writeCardsAsSvg([Array(2001).fill(blankCard())], { title: '' }))).rejects.toThrow(
    '--to pdf',
  );
});

test('a PDF of a deck has a card on each page', async () => {
  const { contents } = readPdf(
    await bytesOf(writeCardsAsPdf([[cardOf('A('), blankCard()]], { title: 'DECK' })),
  );
  expect(contents.map((page) => page.match(/ re\n/g)?.length)).toEqual([5, undefined]);
  expect(contents[0]).toContain('(A\\()Tj');
});
