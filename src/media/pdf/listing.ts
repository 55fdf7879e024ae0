import type { BatchSource } from '../batches.js';
import { numbers } from '../drawn-digits.js';
import type { Page, Strike } from '../paper.js';
import { drawFanfold, type Fanfold } from './fanfold.js';
import { escaped, GLYPH } from './font.js';
import { stockOf, writeSheets, type PdfOptions } from './sheets.js';
import { pdfPaper, type PdfStyle } from './style.js';

const INCH = 72;
const NARROW = { columns: 80, width: 9.5 * INCH };
const WIDE = { columns: 132, width: 14.875 * INCH };
const COLUMN_PITCH = INCH / 10;
/** The height of the type, which on a printer is squatter than in a book. */
const TYPE_SIZE = 11.25;

function fanfoldOf(style: PdfStyle): Fanfold {
  const { columns, lines } = pdfPaper(style);
  const { width, columns: paperColumns } = columns <= NARROW.columns ? NARROW : WIDE;
  const linePitch = INCH / (style.linesPerInch ?? 6);
  const margin = (width - paperColumns * COLUMN_PITCH) / 2;
  const { bars = 'green', sheet = 'fanfold' } = style;
  return { width, height: lines * linePitch, margin, linePitch, bars, outlined: sheet !== 'fanfold' };
}

/** Sets the text position one line above line 1, in a space where a line is one unit deep. */
function textOpening({ height, margin, linePitch }: Fanfold, columns: number): string {
  const size = Math.min(1, TYPE_SIZE / linePitch);
  const across = (COLUMN_PITCH * Math.min(1, WIDE.columns / columns)) / (GLYPH.width * size);
  const aboveLine1 = height + (linePitch * (1 - GLYPH.capHeight * size)) / 2;
  return `.1 g BT/Type ${size} Tf 1 TL ${numbers(across, 0, 0, linePitch, margin, aboveLine1)} Tm\n`;
}

/** Ink spreads where a character is struck again, which is how a line printer makes bold type. In points. */
const INK_SPREAD = { twice: 0.35, more: 0.65 };

/** The characters of a pass that at least so many earlier passes have struck in the same place. */
function struckBefore(text: string, earlier: readonly Strike[], times: number): string {
  if (earlier.length < times) return '';
  let struck = '';
  for (let column = 0; column < text.length; column++) {
    const character = text.charAt(column);
    if (character !== ' ' && timesStruck(character, column, earlier) >= times)
      struck = struck.padEnd(column) + character;
  }
  return struck;
}

function timesStruck(character: string, column: number, passes: readonly Strike[]): number {
  let times = 0;
  for (const { text } of passes) if (column < text.length && text.charAt(column) === character) times++;
  return times;
}

function drawAgain(text: string): string {
  return `0 0 Td(${escaped(text)})Tj\n`;
}

function drawSpread(text: string, width: number): string {
  return text && `.1 G 1 j ${width} w 2 Tr ${drawAgain(text)}0 Tr\n`;
}

function drawOverprint(text: string, earlier: readonly Strike[]): string {
  const again = struckBefore(text, earlier, 1);
  const often = struckBefore(text, earlier, 2);
  return (
    (again === text ? '' : drawAgain(text)) +
    (often === again ? '' : drawSpread(again, INK_SPREAD.twice)) +
    drawSpread(often, INK_SPREAD.more)
  );
}

function drawStrikes({ strikes }: Page): string {
  let content = '';
  let at = 0;
  let index = 0;
  let firstOnLine = 0;
  for (const { line, text } of strikes) {
    if (line === at) content += drawOverprint(text, strikes.slice(firstOnLine, index));
    else {
      content += line === at + 1 ? `(${escaped(text)})'\n` : `0 ${at - line} Td(${escaped(text)})Tj\n`;
      firstOnLine = index;
    }
    at = line;
    index++;
  }
  return content;
}

/** Pages laid out on `pdfPaper(options)`, as a PDF. The same pages always give the same bytes. */
export function writePdf(
  pages: BatchSource<Page>,
  options: PdfOptions & PdfStyle,
): AsyncIterable<Uint8Array> {
  const sheet = fanfoldOf(options);
  const opening = textOpening(sheet, pdfPaper(options).columns);
  const draw = (page: Page): string => `${opening}${drawStrikes(page)}ET`;
  return writeSheets(pages, stockOf(sheet, drawFanfold), draw, options);
}
