import { STANDARD_PAPER, type Paper } from '../paper.js';

export const PDF_BARS = ['green', 'blue', 'plain'] as const;
export type Bars = (typeof PDF_BARS)[number];

/** `fanfold` is the form at its true size. On the others it is made to fit. */
export const SHEETS = ['fanfold', 'a4', 'letter'] as const;
export type SheetName = (typeof SHEETS)[number];

export interface PdfStyle {
  /** The default is fanfold. */
  readonly sheet?: SheetName | undefined;
  /** The default is green. */
  readonly bars?: Bars | undefined;
  /** Up to 80 go on 9 1/2 inch paper, more on 14 7/8 inch; over 132 are set closer. The default is 132. */
  readonly columns?: number | undefined;
  /** The default is 6. */
  readonly linesPerInch?: 6 | 8 | undefined;
  /** The default is as many as make 11 inches. */
  readonly lines?: number | undefined;
  readonly tape?: Paper['tape'];
  /** The default is to fold. */
  readonly longLines?: Paper['longLines'] | undefined;
}

/** The paper to lay pages out on, for a PDF in this style. */
export function pdfPaper(style: PdfStyle = {}): Paper {
  const {
    columns = STANDARD_PAPER.columns,
    linesPerInch = 6,
    lines = 11 * linesPerInch,
    tape,
    longLines = 'fold',
  } = style;
  return { columns, lines, tape, longLines, overprint: true, lowerCase: true, glyphs: 'latin1' };
}
