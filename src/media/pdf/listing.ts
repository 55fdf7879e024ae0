import type { BatchSource } from '../batches.js';
import { numbers } from '../figures.js';
import type { Page, Paper } from '../paper.js';
import { drawFanfold, type Bars, type Fanfold } from './fanfold.js';
import { escaped, GLYPH } from './font.js';
import { writeSheets } from './sheets.js';

export { PDF_BARS } from './fanfold.js';

export interface PdfStyle {
  /** Left out: green. */
  readonly bars?: Bars | undefined;
  /** Up to 80 go on 9 1/2 inch paper, more on 14 7/8 inch; over 132 are set closer. Left out: 132. */
  readonly columns?: number | undefined;
  /** Left out: 6. */
  readonly linesPerInch?: 6 | 8 | undefined;
  /** Left out: as many as make 11 inches. */
  readonly lines?: number | undefined;
  readonly tape?: Paper['tape'];
  /** Left out: fold. */
  readonly longLines?: Paper['longLines'] | undefined;
}

const INCH = 72;
const NARROW = { columns: 80, width: 9.5 * INCH };
const WIDE = { columns: 132, width: 14.875 * INCH };
const COLUMN_PITCH = INCH / 10;
/** The height of the type, which on a printer is squatter than in a book. */
const TYPE_SIZE = 11.25;

/** The paper to lay pages out on, for a PDF in this style. */
export function pdfPaper(style: PdfStyle = {}): Paper {
  const {
    columns = WIDE.columns,
    linesPerInch = 6,
    lines = 11 * linesPerInch,
    tape,
    longLines = 'fold',
  } = style;
  return { columns, lines, tape, longLines, overprint: true, lowerCase: true, glyphs: 'latin1' };
}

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
