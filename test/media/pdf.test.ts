import { expect, test } from 'vitest';
import { layOut } from '../../src/media/layout.js';
import { writePdf } from '../../src/media/pdf/listing.js';
import { pdfPaper } from '../../src/media/pdf/style.js';
import { readPdf, strikesOf } from './pdf-reader.js';
import { advance, bytesOf, skip } from './streams.js';

const pdfOf = (lines, style = {}) =>
  bytesOf(writePdf(layOut([lines], pdfPaper(style)), { title: 'JOB', ...style }));

test('every strike is on its page and line, with signs that PDF treats specially', async () => {
  const lines = [advance(1, 'A) Tj (\\'), advance(0, '_'), advance(3, '¬¢€'), skip(1), skip(1, 'B')];
  expect(readPdf(await pdfOf(lines)).contents.map(strikesOf)).toEqual([
    ['1:A) Tj (\\', '1:_', '4:¬¢?'],
    [],
    ['1:B'],
  ]);
});

test('a long listing keeps its pages in order, and gives the same bytes each time', async () => {
  const lines = Array.from({ length: 700 }, (_, page) => skip(1, `PAGE ${page}`));
  const pdf = await pdfOf(lines);
  expect(readPdf(pdf).contents.flatMap(strikesOf)).toEqual(lines.map(({ text }) => `1:${text}`));
  expect(pdf.equals(await pdfOf(lines))).toBe(true);
});

test.each([
  [{}, [1071, 792], 66],
  [{ columns: 80 }, [684, 792], 66],
  [{ columns: 72, linesPerInch: 8 }, [684, 792], 88],
  [{ lines: 51, bars: 'plain' }, [1071, 612], 51],
])('the style %j has its own sheet', async (style, size, lines) => {
  expect(readPdf(await pdfOf([], style)).size).toEqual(size);
  expect(pdfPaper(style).lines).toBe(lines);
});

test('an empty listing is one blank page, and a title is only ever text', async () => {
  const pdf = readPdf(await pdfOf([], { title: 'é) /Evil (\n' }));
  expect(pdf.contents.map(strikesOf)).toEqual([[]]);
  expect(pdf.title).toBe('é) /Evil (?');
});
