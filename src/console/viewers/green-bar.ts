import type { Canvas } from '../canvas.js';
import { cellsOf, clamp, SECOND_CELL, type Line, type Span } from '../styled-line.js';
import type { Style } from '../theme.js';
import type { Binding } from '../view.js';

/** Half an inch, at six lines to the inch: the depth of a bar, and the pitch of the sprocket holes. */
const BAR_LINES = 3;
const MARGIN = 4;
const FORM_COLUMNS = 132;
const PAN_STEP = 20;

/** A line of a sheet, counted from 0, with each pass of the print head over it; or the fold above a sheet. */
export type PaperRow =
  | { readonly line: number; readonly passes: readonly string[]; readonly sought?: RegExp | undefined }
  | { readonly fold: string };

/** The passes as one line. A character that is struck twice is bold, and one under an underscore is underlined. */
function overprinted(passes: readonly string[]): Line {
  if (passes.length <= 1) return [[passes[0] ?? '']];
  const rows = passes.map(cellsOf);
  const spans: Span[] = [];
  for (let column = 0; rows.some((row) => column < row.length); column++) {
    const struck = rows.map((row) => row.charAt(column).trim()).filter((cell) => cell !== '');
    const letters = struck.filter((cell) => cell !== '_');
    const [shown = ' '] = letters.length > 0 ? letters : struck;
    const underline = letters.length > 0 && letters.length < struck.length;
    spans.push([shown, { bold: (letters.length || struck.length) > 1, underline }]);
    if (cellsOf(shown).endsWith(SECOND_CELL)) column++;
  }
  return spans;
}

/** The pass that has what is sought, with that standing out. */
function marked(passes: readonly string[], sought: RegExp): Line | undefined {
  const parts = passes
    .find((pass) => sought.test(pass))
    ?.split(new RegExp(`(${sought.source})`, sought.flags));
  return parts?.map((text, at): Span => (at % 2 === 0 ? [text] : [text, { inverse: true, bold: true }]));
}

/** Fanfold paper, as much of its width as fits. */
export class GreenBar {
  private pan = 0;
  private room = FORM_COLUMNS;
  private widest = 0;

  /** A glimpse cannot be panned, so it is fitted to the print that is in sight. */
  constructor(private readonly glimpse = false) {}

  /** Says which columns are in sight, if some print is not. */
  get columnsNote(): string {
    const cut = this.pan > 0 || this.widest > this.room;
    return cut
      ? `columns ${this.pan + 1}-${Math.min(this.pan + this.room, this.widest)} of ${this.widest}`
      : '';
  }

  /** Pans, if need be, to bring these columns into sight. They count from 0. */
  reveal(first: number, end: number): void {
    if (first < this.pan || end > this.pan + this.room)
      this.pan = Math.max(0, Math.min(first, end + PAN_STEP - this.room));
  }

  panning(written: string): Binding {
    const run = (key: string): void => {
      this.pan = clamp(this.pan + (key === 'left' ? -PAN_STEP : PAN_STEP), 0, this.widest - this.room);
    };
    return { keys: ['left', 'right'], written, ...(this.columnsNote !== '' && { label: 'pan' }), run };
  }

  paint(canvas: Canvas, rows: readonly PaperRow[]): void {
    const passes = rows.flatMap((row) => ('passes' in row ? row.passes : []));
    // The widest so far, so that the paper does not jump about as it scrolls.
    this.widest = passes.reduce(
      (most, pass) => Math.max(most, cellsOf(pass).length),
      this.glimpse ? 0 : this.widest,
    );
    const width = Math.min(canvas.width, Math.max(FORM_COLUMNS, this.widest) + 2 * MARGIN);
    // The strips with the sprocket holes are torn off when print needs their room.
    const margin = this.widest > width - 2 * MARGIN ? 0 : MARGIN;
    this.room = width - 2 * margin;
    this.pan = clamp(this.pan, 0, this.widest - this.room);
    const sheet = canvas.part((canvas.width - width) >> 1, 0, width, canvas.height);
    rows.forEach((row, y) => {
      if ('fold' in row) paintFold(sheet, y, row.fold);
      else this.paintLine(sheet.rows(y, 1), row, margin);
    });
  }

  private paintLine(
    strip: Canvas,
    { line, passes, sought }: Extract<PaperRow, { line: number }>,
    margin: number,
  ): void {
    const { palette, glyphs, coloured } = strip.theme;
    const green = Math.floor(line / BAR_LINES) % 2 === 0;
    const bar: Style = green ? palette.greenBar : palette.whiteBar;
    strip.fill(0, bar);
    strip
      .part(margin, 0, this.room, 1)
      .write(-this.pan, 0, (sought && marked(passes, sought)) ?? overprinted(passes), bar);
    if (margin === 0) return;
    const hole = line % BAR_LINES === 1 ? glyphs.sprocket : ' ';
    const edge = coloured ? ' ' : green ? glyphs.down : ' ';
    strip.write(0, 0, [[` ${hole} ${edge}`, palette.margin]]);
    strip.writeRight(0, [[`${edge} ${hole} `, palette.margin]]);
  }
}

function paintFold(sheet: Canvas, y: number, label: string): void {
  const { margin } = sheet.theme.palette;
  sheet.write(0, y, [['- '.repeat(sheet.width), margin]]);
  sheet.writeCentred(y, [[` ${label} `, margin]]);
}

/** The line above a viewer: what it shows, and where in that it is. */
export function paintHeading(canvas: Canvas, title: Line, ...notes: readonly string[]): void {
  const { palette, glyphs } = canvas.theme;
  const note = notes.filter((each) => each !== '').join(` ${glyphs.dot} `);
  canvas.write(0, 0, [[glyphs.across.repeat(canvas.width), palette.frame]]);
  canvas.write(1, 0, [[' '], ...title, [' ']]);
  if (note !== '') canvas.writeRight(0, [[` ${note} `], [glyphs.across, palette.frame]]);
}
