import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { describeProblem } from '../../src/base/problem.js';
import { gather } from '../../src/media/batches.js';
import { encodeEbcdic } from '../../src/media/code-page.js';
import { cardOf, textOf } from '../../src/media/code.js';
import { readDeck, writeDeck } from '../../src/media/deck.js';
import { DECK_FORMATS } from '../../src/media/formats.js';
import { writeListing } from '../../src/media/listing.js';
import { openSource } from '../../src/media/source.js';
import { sample, sampleTest } from '../support/samples.js';
import { advance, bytesOf, hex, linesOf, placed, skip } from './streams.js';

const formatOf = async (input) => (await openSource([Buffer.from(input)])).format;

test.each([
  [
    'FORTRAN with labels in column 1',
    '      DO 10 I=1,5\n10    CONTINUE\n1     X = 2\n100   FORMAT(I5)\n      END\n',
  ],
  ['FORTRAN that opens with a label', '1     READ(5,2) X\n      STOP\n      END\n'],
  ['FORTRAN with comments', 'C     ADD\n      X = 1\n1     Y = 2\nC     DONE\n      END\n'],
  ['continuation cards', 'GRID    1\n+G1     2\nGRID    2\n+G2     3\n'],
  ['numbers', '1 5.0\n2 6.0\n3 7.0\n'],
  ['signed numbers', '-1.5\n 2.5\n+3.5\n'],
  ['decimals', '1.5 2.5\n0.5 1.0\n-1.0 3\n'],
  ['one number a line', '1\n0\n1\n'],
  ['a matrix', '0 1\n1 0\n'],
  ['one row of numbers', '1 2 3\n'],
  ['counts', '1 cup flour\n1 egg\n'],
  ['ordinals', '1st place\n2nd place\n'],
  ['a numbered list', '1) one\n   more\n'],
  ['hexadecimal', '0x10 a\n0x20 b\n'],
  ['a piece of a diff', ' same\n-old\n+new\n'],
  ['a list made with plus signs', ` Wanted:\n${'+ eggs\n'.repeat(20)}`],
  ['line numbers', ' 9 PRINT "HI"\n10 END\n'],
  ['a rare FORTRAN statement after a label', '      X = 1\n1     ASSIGN 5 TO K\n      END\n'],
  ['a list', '- eggs\n- ham\n'],
  ['an indented report', ` ${'Words words\n '.repeat(30)}\nHeading\n1 Scope\nAnother\n`],
  ['form feeds', '1ST\n\f0TH\n'],
  ['tabs', '\tA\n\tB\n'],
  ['a control or two', 'A\x01B\x1b[0m\n'],
  ['Russian', 'Привет'],
  ['eighty zeros a line', `${'0'.repeat(79)}X\nA\n`],
  ['nothing', ''],
])('text with %s keeps column 1', async (_, text) => {
  expect(await formatOf(text)).toBe('text');
});

test.each([
  '1TITLE\n LINE\n0DOUBLE\n+______\n',
  ' FIRST\n0SECOND\n1THIRD\n',
  ' WORD\n+____\n',
  '1TOP\n BODY\n2CHANNEL 2\nCCHANNEL 12\n',
  '1          FORTRAN LISTING\n       X = 1\n       END\n',
  '1\n HELLO\n',
  ' A\n0B\n',
  '1TITLE\n LINE\n\f',
  '1A\n0B\n-C\n',
  ' BOLD\n+BOLD\n',
  '1PAGE ONE\n1PAGE TWO\n',
  '1**** SPICE\n0AMPLIFIER\n0**** CURVES\n VIN\nX\n-6.0 *\n-5.0 *\n-4.0 *\n-3.0 *\n',
  '1 Results\n x is 2\n',
  '    MM  HH\n+   WW  II\n'.repeat(8),
])('%j is ASA', async (text) => {
  expect(await formatOf(text)).toBe('asa');
});

test.each([
  '1A 20\n1B 30\n0C 40\n',
  '1 2 3\n 4 5 6\n',
  '1 SMITH\n0 JONES\n',
  '  1.5E+03  20\n  3.0  40\n0\n',
  '1 Scope\n  Some text\n',
  '1SMITH 100\n0JONES 200\n'.repeat(4),
  '1SMITH\n2HIGH ST\n3LEEDS\n4PAID\n  NOTE\n',
])('%j is never taken for ASA, and is a deck without question', async (text) => {
  await expect(linesOf(text, {})).rejects.toThrow('--from asa or --from text');
  expect((await gather(readDeck([Buffer.from(text)]))).map((card) => `${textOf(card)}\n`).join('')).toBe(
    text,
  );
});

test.each([
  ['Windows-1251', 'cff0e8e2e5f2', [2]],
  ['Shift JIS', '8347834f8354', [2]],
  ['Windows-1252', '4772fcdf65 20 acA2', []],
  ['UTF-8', 'd09fd180d0b8', []],
])('a line in %s is doubted only if it is unlikely to be Western', async (_, bytes, lines) => {
  const doubts = [];
  await linesOf(hex(`e90a ${bytes} 0a`), { warn: (doubt) => doubts.push(describeProblem(doubt)) });
  expect(doubts.map((doubt) => Number(/^line (\d+) .*Windows-1252/.exec(doubt)[1]))).toEqual(lines);
});

const DECKS = [
  ['A'],
  ['C', 'C     TWO'],
  ['0'.repeat(80), '0'.repeat(80)],
  Array(900).fill('      X = 1 + Y'),
];

test.each(DECK_FORMATS)('a deck in %s is recognised, short or long', async (to) => {
  for (const deck of DECKS) {
    const bytes = await bytesOf(writeDeck([deck.map((line) => cardOf(line))], { to }));
    expect((await gather(readDeck([bytes]))).map((card) => textOf(card))).toEqual(deck);
  }
});

const PAGE = [skip(1, 'TITLE ¬ 5¢'), advance(2, 'A       B'), advance(0, '_'), advance(1, 'LAST')];
const ASA = '1TITLE ¬ 5¢\n0A       B\n+_\n LAST\n';
const TEXT = 'TITLE ¬ 5¢\n\nA       B\nLAST\n';
const described = (record) =>
  Buffer.concat([Uint8Array.of(0, record.length + 4, 0, 0), encodeEbcdic(record)]);

const SAVED_AS = {
  'a byte-order mark': (text) => `\ufeff${text}`,
  'UTF-16': (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  'UTF-16 with no mark': (text) => Buffer.from(text, 'utf16le'),
  'big-endian UTF-16 with no mark': (text) => Buffer.from(text, 'utf16le').swap16(),
  'Windows-1252': (text) => Buffer.from(text, 'latin1'),
  'CR LF': (text) => text.replaceAll('\n', '\r\n'),
  'CR alone': (text) => text.replaceAll('\n', '\r'),
  'CR alone and no last one': (text) => text.trimEnd().replaceAll('\n', '\r'),
  'a tab': (text) => text.replace('       ', '\t'),
  'a closing Ctrl-Z': (text) => `${text}\x1a`,
  'Ctrl-Z and then NUL to fill a record': (text) => `${text}\x1a\0\0\0`,
  'no last newline': (text) => text.trimEnd(),
  'EBCDIC with NL': (text) => encodeEbcdic(text.replaceAll('\n', '\x85')),
  'EBCDIC with length words': (text) => Buffer.concat(text.trimEnd().split('\n').map(described)),
};

test.each(Object.entries(SAVED_AS))('a listing in %s reads as a clean one, named or not', async (_, save) => {
  for (const [clean, from] of [
    [ASA, 'asa'],
    [TEXT, 'text'],
  ]) {
    const lines = await linesOf(clean, { from });
    expect(await linesOf(save(clean), {})).toEqual(lines);
    expect(await linesOf(save(clean), { from, examine: true })).toEqual(lines);
  }
});

test('one CR between two texts is an overprint, not a line end', async () => {
  expect(await linesOf('AB\r__', {})).toEqual([advance(1, 'AB'), advance(0, '__')]);
});

test.each([
  ['asa', 133],
  ['asa', 121],
  ['machine', 133],
  ['machine', 151],
  ['jtm-print', undefined],
])('%s in records of %s is recognised, short or long', async (to, recordLength) => {
  for (const pages of [1, 20, 200]) {
    const lines = Array(pages).fill(PAGE).flat();
    const bytes = await bytesOf(writeListing([lines], { to, recordLength }));
    expect(await placed(await linesOf(bytes, {}))).toEqual(await placed(lines));
  }
});

test('records of an unusual length need it given, and then nothing else', async () => {
  const ebcdic = await bytesOf(writeListing([PAGE], { to: 'asa', recordLength: 97 }));
  await expect(linesOf(ebcdic, {})).rejects.toThrow('--record-length');
  expect(await linesOf(ebcdic, { recordLength: 97 })).toEqual(PAGE);
  expect(await linesOf(ebcdic, { from: 'ebcdic', recordLength: 97 })).toEqual(PAGE);
  expect(await linesOf('1ONE  0TWO   3    ', { recordLength: 6 })).toEqual([
    skip(1, 'ONE'),
    advance(2, 'TWO'),
    advance(1, '3'),
  ]);
});

test.each([1, 200])('%i pages of ASA in ASCII records with no line ends are recognised', async (pages) => {
  const records = ASA.repeat(pages).replace(/(.*)\n/g, (_, line) => line.padEnd(133));
  expect(await linesOf(Buffer.from(records, 'latin1'), {})).toEqual(Array(pages).fill(PAGE).flat());
});

test('machine codes before lines of ASCII are recognised', async () => {
  expect(await placed(await linesOf(hex('8b0a 11410a 09420a'), {}))).toEqual([['1:A', '3:B']]);
});

test.each([
  ['%PDF-1.4\n', 'a PDF'],
  [Buffer.alloc(100_000), 'zero bytes'],
  [gzipSync('A DECK'), 'unpack it'],
  [hex('7f454c46 020101 00 00 00 03 00 01'), '--from'],
])('what is neither deck nor listing is refused', async (input, message) => {
  await expect(formatOf(input)).rejects.toThrow(message);
});

test('a listing is punched only when it is named as one', async () => {
  const bytes = await bytesOf(writeListing([[skip(1, 'A')]], { to: 'jtm-print' }));
  await expect(gather(readDeck([bytes]))).rejects.toThrow('--from jtm-print');
  expect(await gather(readDeck([bytes], { from: 'jtm-print' }))).toEqual([cardOf('A')]);
});

test('the cards before a bad one come out first', async () => {
  const cards = readDeck([Buffer.from('A\nB\n€\n')])[Symbol.asyncIterator]();
  expect((await cards.next()).value).toEqual([cardOf('A'), cardOf('B')]);
  await expect(cards.next()).rejects.toThrow(/^line 3, column 1: /);
});

test('a binary card is listed only on request', async () => {
  const card = Buffer.alloc(80, 0x40).fill(2, 0, 1);
  await expect(linesOf(card, {})).rejects.toThrow(/^card 1, column 1: .*--replace/);
  expect(await linesOf(card, { replace: true })).toEqual([advance(1, '\ufffd')]);
});

sampleTest('every real file is recognised', async () => {
  const expected = {
    asa: ['nastran-d01011a.out', 'nastran-t04021b.out', 'spice2g6-benchmark.out', 'sske.asa.lst'],
    bin: ['ibm650-fds.bin160.crd'],
    ebcdic: ['s370-object.ebcdic80'],
    text: [
      'asr33-overstrike.txt',
      'b5500-euler-grammar.card',
      'cbl0001.cobol',
      'cbl0001j.jcl',
      'clcl.ff.lst',
      'ibm650-fortransit-example2.text.dck',
      'ibm650-regional-assembler.text.dck',
      'nastran-d01011a.inp',
      'nastran-xsort.f',
      'tapeconv.jcl',
    ],
  };
  for (const [format, names] of Object.entries(expected)) {
    for (const name of names) expect(await formatOf(readFileSync(sample(name))), name).toBe(format);
  }
});
