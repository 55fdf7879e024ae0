/** The form in a printer, and what its mechanism can do. */
export interface Paper {
  readonly columns: number;
  /** Lines from one perforation to the next. */
  readonly lines: number;
  /** The line on which each channel is punched, channel 1 first. Default: the standard tape. */
  readonly tape?: readonly (readonly number[])[] | undefined;
  readonly longLines: 'fold' | 'truncate';
  readonly overprint: boolean;
  readonly lowerCase: boolean;
  /** The glyphs that the device has. Any other is replaced. */
  readonly glyphs: 'ascii' | 'latin1' | 'unicode';
}

/** What one document asks of whichever paper it meets. It can narrow or shorten the page, no more. */
export interface PageSetup {
  readonly columns?: number | undefined;
  readonly lines?: number | undefined;
  /** There are no page breaks but the document's own, and `lines` is ignored. */
  readonly endless?: boolean | undefined;
}

/** One pass of the print head: no control characters, no trailing blanks, and never wider than the paper. */
export interface Strike {
  /** From 1. Strikes come in order; two on one line overprint. */
  readonly line: number;
  readonly text: string;
}

/** One sheet. A blank one has no strikes. */
export interface Page {
  readonly strikes: readonly Strike[];
  /** On an endless page, the text goes on over the perforation: space to the foot of this many lines, with no form feed. */
  readonly runsOn?: number;
}

/** 14 7/8 by 11 inch fanfold, in a printer that can do everything. */
export const STANDARD_PAPER: Paper = {
  columns: 132,
  lines: 66,
  longLines: 'fold',
  overprint: true,
  lowerCase: true,
  glyphs: 'unicode',
};
