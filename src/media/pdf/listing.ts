import type { BatchSource } from '../batches.js';
import { numbers } from '../drawn-digits.js';
import type { Page } from '../paper.js';
import { drawFanfold, type Fanfold } from './fanfold.js';
import { escaped, GLYPH } from './font.js';
import { writeSheets } from './sheets.js';
import { pdfPaper, type PdfStyle } from './style.js';

const INCH = 72;
const NARROW = { columns: 80, width: 9.5 * INCH };
const WIDE = { columns: 132, width: 14.875 * INCH };
const COLUMN_PITCH = INCH / 10;
/** The height of the type, which on a printer is squatter than in a book. */
const TYPE_SIZE = 11.25;

function fanfoldOf(style: PdfStyle): Fanfold {
  const { columns, lines } = pdfPaper(style);
  const { width, columns: most } = columns <= NARROW.columns ? NARROW : WIDE;
  const linePitch = INCH / (style.linesPerInch ?? 6);
  const margin = (width - most * COLUMN_PITCH) / 2;
  return { width, height: lines * linePitch, margin, linePitch, bars: style.bars ?? 'green' };
}

/** Sets the text position one line above line 1, in a space where a line is one unit deep. */
function textOpening({ height, margin, linePitch }: Fanfold, columns: number): string {
  const size = Math.min(1, TYPE_SIZE / linePitch);
  const across = (COLUMN_PITCH * Math.min(1, WIDE.columns / columns)) / (GLYPH.width * size);
  const aboveLine1 = height + (linePitch * (1 - GLYPH.capHeight * size)) / 2;
  return `.1 g BT/Type ${size} Tf 1 TL ${numbers(across, 0, 0, linePitch, margin, aboveLine1)} Tm\n`;
}

function drawStrikes({ strikes }: Page): string {
  let content = '';
  let at = 0;
  for (const { line, text } of strikes) {
    content += line === at + 1 ? `(${escaped(text)})'\n` : `0 ${at - line} Td(${escaped(text)})Tj\n`;
    at = line;
  }
  return content;
}

/** Pages laid out on `pdfPaper(options)`, as a PDF. The same pages always give the same bytes. */
export function writePdf(
  pages: BatchSource<Page>,
  options: { readonly title: string } & PdfStyle,
): AsyncIterable<Uint8Array> {
  const sheet = fanfoldOf(options);
  const opening = textOpening(sheet, pdfPaper(options).columns);
  const draw = (page: Page): string => `${opening}${drawStrikes(page)}ET`;
  return writeSheets(pages, { ...sheet, title: options.title, stock: drawFanfold(sheet), draw });
}
