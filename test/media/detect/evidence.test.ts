import { createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import { describeProblem } from '../../../src/base/problem.js';
import { gather } from '../../../src/media/batches.js';
import { encodeEbcdic } from '../../../src/media/code-page.js';
import { readDeck } from '../../../src/media/deck.js';
import { storageInWords } from '../../../src/media/records.js';
import { openSource } from '../../../src/media/source.js';
import { advance, caseFile, examined, hex, saying, skip } from '../streams.js';

const open = (bytes) => openSource([Buffer.from(bytes)]);
const noise = (seed) => createHash('shake256', { outputLength: 800 }).update(String(seed)).digest();
const rows = (length) =>
  Array.from({ length: 40 }, (_, row) =>
    `ITEM ${row}    ${'X'.repeat(row % 7)}`.padEnd(30).concat('DUE').padEnd(length),
  );

test('comment cards with a 1 in column 1 are not ejects', async () => {
  const bytes = caseFile('comment-type-cards.txt');
  expect(await examined(bytes)).toMatchObject({ texts: String(bytes).trimEnd().split('\n'), doubts: [] });
});

test('ASA on thin evidence names the first digit that it took', async () => {
  const { doubts } = await examined('1          MY ROUTINE\n          RAU   DATA\n0450  0000000000\n');
  expect(doubts).toEqual(saying(/^line 3: the first digit .*--from text/));
});

test('text that may be ASA says so, but not when it is read as cards', async () => {
  const text = `1        REPORT\n0TOTALS\n${' ROW\nPLAIN\n'.repeat(10)}`;
  const { texts, doubts } = await examined(text);
  expect([texts[1], doubts]).toEqual(['0TOTALS', saying(/^line 1: column 1 was printed.*--from asa/)]);
  const said = [];
  await gather(readDeck([Buffer.from(text)], { warn: (doubt) => said.push(describeProblem(doubt)) }));
  expect(said).toEqual([]);
});

test('carriage control that starts after the part that was examined is reported', async () => {
  const { doubts } = await examined(`${' AN ECHO OF THE INPUT\n'.repeat(4000)}1RESULTS\n`);
  expect(doubts).toEqual(saying(/^line 4001: column 1 was printed/));
});

test('variable records in blocks are read a record a line', async () => {
  const bytes = caseFile('vba-with-block-words.ebc');
  expect((await examined(bytes)).lines).toEqual([
    skip(1, 'STOCK REPORT'),
    advance(2, 'ITEM   COUNT'),
    advance(1, 'BOLTS     12'),
    advance(1, 'NUTS      40'),
  ]);
  const many = Buffer.concat(Array(1000).fill(bytes));
  expect((await examined(many)).lines).toHaveLength(4000);
  await expect(examined(many.fill(0x12, many.length - 16, many.length - 15))).rejects.toThrow(/^block 1000 /);
});

test('FBA of 80 bytes needs only --from asa, and a warning says so', async () => {
  const bytes = caseFile('fba80.ebc');
  const { lines, doubts } = await examined(bytes, { from: 'asa' });
  expect([lines.length, lines[0], doubts]).toEqual([30, skip(1, 'STOCK REPORT'), []]);
  expect((await examined(bytes)).doubts).toEqual(saying(/^card 1: .*--from asa/));
});

test('a size that divides by 80 is no evidence of cards', async () => {
  for (let seed = 0; seed < 200; seed++) await expect(open(noise(seed))).rejects.toThrow('--from ebcdic');
});

test.each([
  ['an object deck', Buffer.concat([hex('02e3e7e3'), noise(0).subarray(0, 76)])],
  ['IPL', Buffer.concat([hex('0000000000001b80 02001b8040000050'), noise(0).subarray(16)])],
])('%s is evidence', async (sign, bytes) => {
  expect(await open(bytes)).toMatchObject({ format: 'ebcdic', reason: expect.stringContaining(sign) });
});

test.each([
  ['EBCDIC', 132, encodeEbcdic],
  ['EBCDIC', 100, encodeEbcdic],
  ['ASCII', 80, Buffer.from],
])('%s records of %i bytes with no control are cut where they line up', async (_, length, encoded) => {
  const bytes = encoded(rows(length).join(''));
  const texts = rows(length).map((row) => row.trimEnd());
  expect(await examined(bytes)).toMatchObject({ texts, doubts: saying(`--record-length ${length}$`) });
  expect(await examined(bytes, { recordLength: length })).toMatchObject({ texts, doubts: [] });
});

test('brackets from another code page are reported', async () => {
  const bytes = encodeEbcdic('int a;\x85int b[2];\x85', '1047');
  expect((await examined(bytes)).doubts).toEqual(saying(/^line 2: .*--codepage 1047/));
  expect(await examined(bytes, { codePage: '1047' })).toMatchObject({
    texts: ['int a;', 'int b[2];'],
    doubts: [],
  });
});

test.each([
  ['cp437', 'b3 20 63616682 20 ee', '│ café ε'],
  ['windows-1251', 'cff0e8e2e5f2', 'Привет'],
  ['shift_jis', '8347834f8354', 'エグサ'],
])('%s is doubted anywhere in a file, and read once it is named', async (textEncoding, digits, text) => {
  const bytes = Buffer.concat([Buffer.from('PLAIN\n'.repeat(20_000)), hex(digits)]);
  expect((await examined(bytes)).doubts).toEqual(saying(/^line 20001 .*--encoding/));
  const { texts, doubts } = await examined(bytes, { textEncoding });
  expect([texts.at(-1), doubts]).toEqual([text, []]);
});

test('the reason and the storage are given in words', async () => {
  const source = await open(caseFile('vba-with-block-words.ebc'));
  expect(source.reason).toMatch(/^4 of the 4 lines .* ASA control/);
  expect(storageInWords(source)).toBe('EBCDIC (037) records with length words, in blocks');
});

test('a deck with a 1 in column 1 of every card is not a page a line', async () => {
  const text = `${'1          CAD  TEMP\n'.repeat(9)}6 END\n`;
  expect(await examined(text)).toMatchObject({ texts: text.trimEnd().split('\n'), doubts: [] });
});

test('two padded cards of ASCII with no line ends are two lines', async () => {
  expect(await examined('100 ONE'.padEnd(80) + '101 TWO'.padEnd(80))).toMatchObject({
    texts: ['100 ONE', '101 TWO'],
    doubts: saying(/--record-length 80$/),
  });
});

test.each(['1 INTRODUCTION\n  text\n- one\n- two\n', '1 FORMAT(I5)\n  READ 1,N\n  STOP\n'])(
  '%j does not lose column 1 in silence',
  async (text) => {
    expect((await examined(text)).doubts).toEqual(saying(/^line 1: "1" in column 1 was taken .*--from text/));
  },
);

test('an ordinal in capitals is no eject', async () => {
  expect((await examined('1ST QUARTER\n  SALES 100\n')).texts[0]).toBe('1ST QUARTER');
});

test('text that a door presumes is reported if it looks like ASA', async () => {
  const { texts, doubts } = await examined('1TOP\n0LOW\n A\n', { from: 'text', presumed: true });
  expect([texts[1], doubts]).toEqual(['0LOW', saying(/looks like carriage control/)]);
});

test.each([undefined, 80])(
  'records with one line end after them all are still records (%s)',
  async (recordLength) => {
    const { texts } = await examined(`${rows(80).join('')}\r\n`, { recordLength });
    expect(texts).toEqual(rows(80).map((row) => row.trimEnd()));
  },
);

test.each(['latin1', 'utf8'])("EBCDIC's NL ends a line in %s", async (encoding) => {
  expect(await examined(Buffer.from('1TOP\x850LOW\x85 END\x85', encoding))).toMatchObject({
    lines: [skip(1, 'TOP'), advance(2, 'LOW'), advance(1, 'END')],
    doubts: [],
  });
});

test('CBN whose first card has no mark is still CBN, named or not', async () => {
  for (const from of [undefined, 'cbn'])
    expect(await gather(readDeck([caseFile('first-card-unmarked.dat')], { from }))).toHaveLength(10);
});

test('EBCDIC cards that no code fits are not guessed in silence', async () => {
  const bytes = Buffer.concat(
    [1, 2, 3, 4].flatMap((seed) => [noise(seed).subarray(0, 40), Buffer.alloc(40, 0x40)]),
  );
  expect((await examined(bytes, { replace: true })).doubts).toEqual(
    saying(/no card code fits.*--from ebcdic/),
  );
  expect((await examined(bytes, { replace: true, from: 'ebcdic' })).doubts).toEqual([]);
});

test.each([
  ['fortran-026.bin', '026-fortran'],
  ['1620.bin', '1620'],
])('%s gets a hint of the code %s, unless a code is named', async (name, code) => {
  expect((await examined(caseFile(name))).doubts).toEqual(saying(`--code ${code} or --code 029$`));
  expect((await examined(caseFile(name), { code: '029' })).doubts).toEqual([]);
  expect((await examined(caseFile(name), { code })).texts.join()).toMatch(/=.*\(.*\)/);
});

test('an 029 deck with a per cent and a less-than sign gets no hint', async () => {
  const cards = ['IF (A < B) THEN', 'RATE = 5%'].map((line) => line.padEnd(80));
  expect((await examined(encodeEbcdic(cards.join('')))).doubts).toEqual([]);
});

test('a national code page is suggested, and read once it is named', async () => {
  expect((await examined(caseFile('cp273.fba'))).doubts).toEqual(saying(/^line 2: .*--codepage 273/));
  const { texts, doubts } = await examined(caseFile('cp273.fba'), { codePage: '273' });
  expect([texts[1], doubts]).toEqual(['MÜLLER  KÖLN  Größe 12', []]);
});

test('a program with backslashes and braces is no sign of a national page', async () => {
  const bytes = encodeEbcdic('main() {\x85 if (!a) puts("x\\ny");\x85}\x85');
  expect((await examined(bytes)).doubts).toEqual([]);
});

test.each(['fba', 'vba'])('AFP records in %s are skipped with a warning', async (format) => {
  const { lines, doubts } = await examined(caseFile(`afp-record-in-asa.${format}`));
  expect(lines.slice(0, 2)).toEqual([skip(1, 'STOCK REPORT          PAGE 1'), advance(2, 'ITEM      COUNT')]);
  expect([lines.length, doubts]).toEqual([8, saying(/^record 1: an AFP record/)]);
});

test('an odd sign at the start of every line is reported', async () => {
  const { doubts } = await examined(Buffer.from('ONE\n\xf1TWO\n\xf1SIX\n\xf1TEN\n', 'latin1'));
  expect(doubts).toContainEqual(expect.stringMatching(/every line starts with "ñ"/));
});

test("what follows Ctrl-Z in CP/M's last record is dropped, with a warning", async () => {
  const text = 'LAST LINE\r\n\x1a'.padEnd(128, 'OLD TEXT\r\n');
  expect(await examined(text)).toMatchObject({ texts: ['LAST LINE'], doubts: saying(/Ctrl-Z/) });
  expect((await examined(text, { controls: 'drop' })).texts[1]).toBe('OLD TEXT');
  expect(await examined('LAST LINE\r\n\x1a'.padEnd(4096, '\0'))).toMatchObject({
    texts: ['LAST LINE'],
    doubts: [],
  });
});
