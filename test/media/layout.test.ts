import fc from 'fast-check';
import { expect, test } from 'vitest';
import { gather } from '../../src/media/batches.js';
import { concatenated } from '../../src/media/jtm/print.js';
import { layOut, MAX_STRIKES } from '../../src/media/layout.js';
import { writePagesAsText } from '../../src/media/page-text.js';
import { STANDARD_PAPER } from '../../src/media/paper.js';
import { advance, bytesOf, endless, hex, linesOf, placed, skip } from './streams.js';

const typed = async (text, paper) => placed(await linesOf(text, { from: 'text' }), paper);
const asa = async (text, paper) => placed(await linesOf(text, { from: 'asa' }), paper);

test.each([
  [advance(1, 'A'), '1:A'],
  [advance(0, 'A'), '1:A'],
  [skip(1, 'A'), '1:A'],
  [advance(2, 'A'), '2:A'],
  [skip(2, 'A'), '7:A'],
])('the paper starts just above line 1: %j', async (line, strike) => {
  expect(await placed([line])).toEqual([[strike]]);
});

test.each(['\fA', '\rA', '\r\fA', '\f\fA', '\n\n\fA', 'A\n\f'])(
  '%j has no blank first or last page',
  async (text) => {
    expect(await typed(text)).toEqual([['1:A']]);
  },
);

test('an eject is kept when a blank line follows it before any text', async () => {
  expect(await typed('A\n\f\nB\n')).toEqual([['1:A'], ['2:B']]);
  expect(await asa(' A\n1\n0B\n')).toEqual([['1:A'], ['3:B']]);
});

test('an eject and then a double space, before any text, are both kept', async () => {
  const opensWithDoubleSpace = await gather(concatenated([[[advance(1, 'A')]], [[advance(2, 'B')]]]));
  expect(await placed(opensWithDoubleSpace)).toEqual([['1:A'], ['2:B']]);
  // Skip to channel 1 at once, space two at once, then print: a 1403 was on line 1 before it spaced.
  const machine = await linesOf(hex('09c1 8b40 1340 09c2'), { from: 'machine', recordLength: 2 });
  expect(await placed(machine)).toEqual([['1:A'], ['3:B']]);
});

test('ASA - leaves two blank lines', async () => {
  expect(await asa(' A\n-B\n0C\n')).toEqual([['1:A', '4:B', '6:C']]);
});

test.each([66, 51, 12])('a full form of %i lines and a form feed are one page', async (lines) => {
  const pages = await typed(`${'X\n'.repeat(lines)}\n\f`.repeat(2), { lines });
  expect(pages.map((page) => page.length)).toEqual([lines, lines]);
});

test('two form feeds in a row make one blank page', async () => {
  expect(await typed('A\n\f\fB')).toEqual([['1:A'], [], ['1:B']]);
});

test('running past the last line continues on the next page', async () => {
  expect(await placed([advance(65, 'A'), advance(3, 'B')])).toEqual([['65:A'], ['2:B']]);
});

test('channels follow the standard tape, or the tape given', async () => {
  expect(await asa('2A\nAB\nCC\n9D\n2E\n')).toEqual([['7:A', '49:B', '61:C', '63:D'], ['7:E']]);
  expect(await asa('1A\n2B\n2C\n2D\n3E\n', { tape: [[4], [20, 10]] })).toEqual([
    ['4:A', '10:B', '20:C'],
    ['10:D', '11:E'],
  ]);
});

test('a line of exactly the width is one line, whatever blanks follow it', async () => {
  const full = `¬¢${'X'.repeat(130)}`;
  expect(await placed([advance(1, `${full}   `), advance(1, 'B')])).toEqual([[`1:${full}`, '2:B']]);
});

test('a long line folds with its overprint, even across a perforation', async () => {
  const lines = [advance(2, 'ABCDEF'), advance(0, '_   _'), advance(1, 'G')];
  expect(await placed(lines, { columns: 4, lines: 2 })).toEqual([
    ['2:ABCD', '2:_'],
    ['1:EF', '1:_', '2:G'],
  ]);
  expect(await placed(lines, { columns: 4, longLines: 'truncate' })).toEqual([['2:ABCD', '2:_', '3:G']]);
});

test('a tab near the last column folds', async () => {
  expect(await typed(`${'X'.repeat(130)}\tY`)).toEqual([[`1:${'X'.repeat(130)}`, '2:    Y']]);
});

test('a document can narrow and shorten the page, but not widen it', async () => {
  expect(await placed([advance(1, 'ABC')], {}, { columns: 2, lines: 1 })).toEqual([['1:AB'], ['1:C']]);
  expect(await placed([advance(1, 'ABC')], { columns: 2 }, { columns: 9 })).toEqual([['1:AB', '2:C']]);
});

test('a device that cannot overprint gets the line beneath, with a mark', async () => {
  expect(await asa(' WORD\n+____\n \n+NEXT\n', { overprint: false })).toEqual([
    ['1:WORD', '2:____ <+', '3:NEXT'],
  ]);
});

test('a device gets only the glyphs and the case that it has, a column each', async () => {
  const line = [advance(1, 'a¬¢é“ß😀\x1b')];
  expect(await placed(line, { glyphs: 'ascii', lowerCase: false })).toEqual([['1:A^CE"???']]);
  expect(await placed(line, { glyphs: 'latin1' })).toEqual([['1:a¬¢é"ß??']]);
  expect(await placed(line)).toEqual([['1:a¬¢é“ß😀?']]);
});

test('endless overprints and a huge advance still give small pages in small batches', async () => {
  const first = async (lines) => {
    for await (const batch of layOut(lines, STANDARD_PAPER)) return batch;
  };
  expect((await first(endless([advance(0, 'X')])))[0].strikes).toHaveLength(66 * MAX_STRIKES);
  expect((await first([[advance(1, 'A'), advance(1e12, 'B')]])).length).toBeLessThan(100);
});

test('whatever the text, strikes are in order, on the paper and free of controls', async () => {
  const line = fc
    .tuple(fc.nat(4), fc.string({ unit: 'binary' }))
    .map(([lines, text]) => advance(lines, text));
  const papers = fc.record({
    columns: fc.integer({ min: 1, max: 9 }),
    lines: fc.integer({ min: 1, max: 9 }),
    overprint: fc.boolean(),
    lowerCase: fc.boolean(),
    longLines: fc.constantFrom('fold', 'truncate'),
    glyphs: fc.constantFrom('ascii', 'latin1', 'unicode'),
  });
  const allowed = { ascii: /^[ -~]+$/, latin1: /^[ -~\xa1-\xff]+$/, unicode: /^[^\p{Cc}\p{Cs}]+$/u };
  await fc.assert(
    fc.asyncProperty(fc.array(line), papers, async (lines, paper) => {
      for (const { strikes } of await gather(layOut([lines], paper))) {
        strikes.forEach(({ line, text }, index) => {
          expect(line).toBeGreaterThanOrEqual((strikes[index - 1]?.line ?? 0) + (paper.overprint ? 0 : 1));
          expect(line).toBeLessThanOrEqual(paper.lines);
          expect([...text].length).toBeLessThanOrEqual(paper.columns);
          expect(text).toMatch(allowed[paper.glyphs]);
          expect(text.endsWith(' ')).toBe(false);
        });
      }
    }),
  );
});

test('pages as text have LF, CR for an overprint, and FF between pages', async () => {
  const lines = [advance(2, 'A'), advance(0, '_'), advance(2, 'B'), skip(1), skip(1, 'C')];
  expect(String(await bytesOf(writePagesAsText(layOut([lines], STANDARD_PAPER))))).toBe(
    '\nA\r_\n\nB\n\f\fC\n',
  );
});

test("an endless page has no form feeds but the document's own", async () => {
  const lines = [advance(1, 'A'), advance(7, 'B'), advance(2, 'C'), skip(1, 'D'), advance(9)];
  const pages = await gather(layOut([lines], { ...STANDARD_PAPER, lines: 3 }, { endless: true }));
  expect(pages.map(({ runsOn }) => runsOn)).toEqual([3, 3, 3, undefined, undefined]);
  expect(String(await bytesOf(writePagesAsText([pages])))).toBe(`A${'\n'.repeat(7)}B\n\nC\n\fD\n`);
});
