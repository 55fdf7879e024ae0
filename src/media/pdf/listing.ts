import type { BatchSource } from '../batches.js';
import { numbers } from '../drawn-digits.js';
import type { Page } from '../paper.js';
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
function struckBefore(text: string, earlier: readonly string[], times: number): string {
  if (earlier.length < times) return '';
  const isAgain = (character: string, column: number): boolean =>
    earlier.filter((pass) => pass[column] === character).length >= times;
  return text
    .replace(/[^ ]/g, (character, column: number) => (isAgain(character, column) ? character : ' '))
    .trimEnd();
}

function drawOverprint(text: string, earlier: readonly string[]): string {
  const show = (part: string): string => `0 0 Td(${escaped(part)})Tj\n`;
  const spread = (part: string, width: number): string =>
    part && `.1 G 1 j ${width} w 2 Tr ${show(part)}0 Tr\n`;
  const [again, often] = [struckBefore(text, earlier, 1), struckBefore(text, earlier, 2)];
  return (
    (again === text ? '' : show(text)) +
    (often === again ? '' : spread(again, INK_SPREAD.twice)) +
    spread(often, INK_SPREAD.more)
  );
}

function drawStrikes({ strikes }: Page): string {
  let content = '';
  let at = 0;
  let [index, firstOnLine] = [0, 0];
  for (const { line, text } of strikes) {
    if (line === at) {
      content += drawOverprint(
        text,
        strikes.slice(firstOnLine, index).map((strike) => strike.text),
      );
    } else {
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
