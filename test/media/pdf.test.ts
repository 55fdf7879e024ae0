import { expect, onTestFinished, test } from 'vitest';
import { layOut } from '../../src/media/layout.js';
import { DeflateThread } from '../../src/media/pdf/deflate-thread.js';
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

test('a second thread gives the same bytes, also after a document that failed', async () => {
  const thread = new DeflateThread();
  onTestFinished(() => thread.stop());
  const deflater = (contents) => thread.deflate(contents);
  const lines = Array.from({ length: 3000 }, (_, page) => skip(1, `PAGE ${page} ¬ `.repeat(200)));
  async function* failing() {
    yield lines.slice(1000);
    throw new Error('cut short');
  }
  await expect(bytesOf(writePdf(layOut(failing(), pdfPaper()), { title: '', deflater }))).rejects.toThrow(
    'cut short',
  );
  expect((await pdfOf(lines, { deflater })).equals(await pdfOf(lines))).toBe(true);
});

test('only a character that is struck again is bold, and bolder the third time', async () => {
  const lines = [advance(1, 'AB CD'), advance(0, 'AB __'), advance(0, 'A'), advance(1, 'AB')];
  const [content] = readPdf(await pdfOf(lines)).contents;
  const bold = [...content.matchAll(/([\d.]+) w 2 Tr 0 0 Td\((.*?)\)Tj\n0 Tr/g)];
  expect(bold.map(([, width, text]) => [Number(width), text])).toEqual([
    [0.35, 'AB'],
    [0.65, 'A'],
  ]);
  expect(strikesOf(content)).toEqual(['1:AB CD', '1:AB __', '1:AB', '1:A', '2:AB']);
});

test.each([
  [{ sheet: 'a4' }, [841.89, 595.276], [1071, 792]],
  [{ sheet: 'letter' }, [792, 612], [1071, 792]],
  [{ sheet: 'a4', columns: 80 }, [595.276, 841.89], [684, 792]],
  [{ sheet: 'letter', lines: 255 }, [612, 792], [1071, 3060]],
])('with %j the form just fits inside half-inch margins', async (style, size, form) => {
  const pdf = readPdf(await pdfOf([advance(1, 'A')], style));
  const [scale, , , , ...corner] = pdf.contents[0].split(' ', 6).map(Number);
  const margins = [...corner, ...corner.map((near, axis) => size[axis] - near - scale * form[axis])];
  expect(pdf.size).toEqual(size);
  expect(Math.min(...margins)).toSatisfy((least) => least >= 36 && least < 38);
});
