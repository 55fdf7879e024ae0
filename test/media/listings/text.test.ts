import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { describeProblem } from '../../../src/base/problem.js';
import { gather } from '../../../src/media/batches.js';
import { encodeEbcdic } from '../../../src/media/code-page.js';
import { readListing } from '../../../src/media/listing.js';
import { sample, sampleTest } from '../../support/samples.js';
import { advance, byteByByte, caseFile, cuts, examined, placed, saying, split } from '../streams.js';

describe('CR alone', () => {
  const ROWS = [1, 2, 3, 4, 5, 6].map((row) => `${row}:row ${row} of the file`);

  test('ends the lines of a page that follows a banner, in a file or from a socket', async () => {
    const bytes = caseFile('cr-after-banner.prt');
    const { lines, doubts } = await examined(bytes);
    expect(await placed(lines)).toEqual([['1:BANNER FOR GUEST'], ROWS]);
    expect(doubts).toEqual(saying(/^line 2: CR alone was taken as a line end; .*--bare-cr overprint/));
    expect(await gather(readListing(byteByByte(bytes), { from: 'text' }))).toEqual(lines);
  });

  test.each([
    ['newline', ROWS],
    ['overprint', ROWS.map((row) => row.replace(/^\d/, '1'))],
  ])('is settled by --bare-cr %s, with no warning', async (bareCr, page) => {
    const { lines, doubts } = await examined(caseFile('cr-after-banner.prt'), { bareCr });
    expect([(await placed(lines))[1], doubts]).toEqual([page, []]);
  });

  test.each([
    ['words with one last LF', 'first line\rthe second\r\rand a third\n', 4],
    ['short rows', 'HEAD\nX=1\rY=2\rZ=3\r', 4],
    ['rows of repeated letters', 'HEAD\nAAA one\rBBB two\rCCC three\r', 4],
    ['figures', 'SUMS\n1.5 20\r3.25 41\r7.0 9\n', 4],
    ['more lines than anyone overprints', `TOP\n${'**\r'.repeat(200)}`, 201],
    ['a short last page', 'TOP\n\fone thing\ranother\rthe third\r\fend\r\f', 5],
  ])('ends lines of %s', async (_, text, count) => {
    const { lines } = await examined(text);
    expect(lines.filter(({ motion }) => motion.lines !== 0)).toHaveLength(count);
    expect(lines).toHaveLength(count);
  });

  test.each([
    ['underlining', 'TOTAL DUE\r_____ ___\n'],
    ['bold type', 'TOTAL DUE\rTOTAL DUE\rTOTAL\r_________\n'],
    ['fields printed in turn', 'name\r     street\r            town\n'],
  ])('overprints for %s, in silence', async (_, text) => {
    const { lines, doubts } = await examined(text);
    expect([lines.slice(1).every(({ motion }) => motion.lines === 0), doubts]).toEqual([true, []]);
  });

  test('between two texts that blot each other is an overprint, and is reported', async () => {
    expect(await examined('TOP\nfirst line\rthe second\n')).toMatchObject({
      lines: [advance(1, 'TOP'), advance(1, 'first line'), advance(0, 'the second')],
      doubts: saying(/^line 2: CR alone struck one text over another; .*--bare-cr newline/),
    });
  });

  test('still overprints a picture of several passes, and says so', async () => {
    const { lines, doubts } = await examined('MMMHH.. OO\rWWWII   XX\r###++   ==\rOOO\n');
    expect([lines.map(({ motion }) => motion.lines), doubts]).toEqual([
      [1, 0, 0, 0],
      saying(/struck one text/),
    ]);
  });

  test('in ASA that has LF too is reported, and can be an overprint', async () => {
    const text = '1TOP\n WORD\r____\n';
    expect((await examined(text, { from: 'asa' })).doubts[0]).toMatch(/^line 2: CR alone/);
    expect((await examined(text, { from: 'asa', bareCr: 'overprint' })).lines[2]).toEqual(advance(0, '____'));
  });

  sampleTest('still overprints a real Teletype picture', async () => {
    const bytes = readFileSync(sample('asr33-overstrike.txt'));
    expect((await examined(bytes)).lines).toEqual((await examined(bytes, { bareCr: 'overprint' })).lines);
  });
});

describe("DEC's controls", () => {
  test('DC3 spaces once, and DC1 skips to an odd line', async () => {
    const { lines, doubts } = await examined(caseFile('dec-dc3.lpt'));
    expect(await placed(lines)).toEqual([['1:ROW ONE', '2:ROW TWO', '3:ROW THREE', '5:ROW FOUR']]);
    expect(doubts).toEqual(saying(/^line 1: .*DEC printer; .*--controls/));
  });

  test.each([
    ['A\x12B\x12C', [['1:A', '4:B', '7:C']]],
    ['A\n\nB\x14C', [['1:A', '3:B', '11:C']]],
    ['A\vB\vC\vD', [['1:A', '21:B', '41:C'], ['1:D']]],
    ['A\x10B\x10C\fD\x10E', [['1:A', '31:B'], ['1:C'], ['1:D', '31:E']]],
    ['A\r\n\x13B\r\n\x13C\r\n', [['1:A', '3:B', '5:C']]],
  ])('%j skips as on an LP10', async (text, pages) => {
    const { lines, doubts } = await examined(text, { controls: 'obey' });
    expect([await placed(lines), doubts]).toEqual([pages, []]);
  });

  test('DC3 at the end of each line stops a tape, and moves no paper', async () => {
    const texts = ['      NAM DEMO', 'START NOP', '      JMP START,I', '      END'];
    expect(await examined(caseFile('xoff-lines.src'))).toMatchObject({ texts, doubts: [] });
    for (const end of ['\r\x13\n', '\x13 \r\n', '\x13\r'])
      expect(await examined(texts.join(end) + end)).toMatchObject({ texts, doubts: [] });
  });

  test.each(['\x11', '\x14'])('a lone %j is dropped, with a warning', async (control) => {
    expect(await examined(`ONE\nT${control}WO\nTHREE\n`)).toMatchObject({
      texts: ['ONE', 'TWO', 'THREE'],
      doubts: saying(/^line 2: .* was dropped.*--controls obey/),
    });
  });

  test('are obeyed with no CR where they end many of the lines', async () => {
    expect((await examined('A\x13B\x13C\x13D\n')).texts).toEqual(['A', 'B', 'C', 'D']);
  });

  test('are not machine codes, though they start every line', async () => {
    expect((await examined('\x13ONE\r\n\x11TWO\r\n')).texts.filter(Boolean)).toEqual(['ONE', 'TWO']);
  });
});

describe('other controls', () => {
  test('colour codes are dropped', async () => {
    expect(await examined(caseFile('colour.log'))).toMatchObject({
      texts: ['PASSED step one'],
      doubts: saying(/^line 1: .*colour.*--controls show/),
    });
  });

  test.each([
    [undefined, ['AB', 'CD'], 3],
    ['obey', ['AB?', 'C', 'D'], 0],
    ['drop', ['AB', 'CD'], 0],
    ['show', ['A?[1;31m?]0;title?B?', 'C?D'], 0],
  ])('--controls %s', async (controls, texts, warnings) => {
    const read = await examined('A\x1b[1;31m\x1b]0;title\x07B\x07\nC\x13D\n', { controls });
    expect([read.texts, read.doubts.length]).toEqual([texts, warnings]);
  });

  test('are reported in ASA and in records too, once', async () => {
    const asa = await examined('1TOP\n A\x1b[0mB\n C\x1b[0m\n');
    expect([asa.texts, asa.doubts]).toEqual([['TOP', 'AB', 'C'], saying(/^line 2: .*colour/)]);
    const records = await examined(encodeEbcdic('A\0B C\x07D '), {
      from: 'text',
      recordLength: 4,
      examine: false,
    });
    expect([records.texts, records.doubts]).toEqual([['A B', 'C?D'], saying(/^record 2: a control/)]);
  });
});

test('text reads the same, with the same warnings, in any pieces', async () => {
  const piece = fc.constantFrom(
    'one two',
    'three 4',
    '__',
    '\r',
    '\r',
    '\n',
    '\f',
    '\x13',
    '\v',
    '\x1b[0m',
    '\x07',
  );
  await fc.assert(
    fc.asyncProperty(fc.array(piece, { maxLength: 40, size: 'max' }), cuts, async (pieces, places) => {
      const bytes = Buffer.from(pieces.join(''));
      const doubts = [];
      const lines = await gather(
        readListing(split(bytes, places), {
          from: 'text',
          warn: (doubt) => doubts.push(describeProblem(doubt)),
        }),
      );
      expect(await examined(bytes, { from: 'text', examine: false })).toMatchObject({ lines, doubts });
    }),
    { numRuns: 300 },
  );
});
