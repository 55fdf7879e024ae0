import type { Canvas, Frame } from '../canvas.js';
import type { PagedList, Rows } from '../paged-list.js';
import { clamp, fitted, type Line, type Span } from '../styled-line.js';
import { scrolling, type Binding, type Controls } from '../view.js';

export type Column = readonly [heading: string, width: number];

/** How a pane stands among the others. */
export interface PaneState {
  readonly focused: boolean;
  readonly joined: boolean;
}

export interface Pane {
  readonly title: string;
  paint(canvas: Canvas, paneState: PaneState): void;
  bindings(): readonly Binding[];
}

/** The frame's sides, the cursor's mark, and a blank at the right. */
export const PANE_MARGINS = 4;

/** A cursor on a list that is short enough to be held whole. */
export class ShortRows<Row> implements Rows<Row> {
  constructor(
    private readonly list: () => readonly Row[],
    private at: number,
  ) {}

  get rows(): readonly Row[] {
    return this.list();
  }

  get index(): number {
    return clamp(this.at, 0, this.rows.length - 1);
  }

  moveTo(index: number): void {
    this.at = clamp(index, 0, this.rows.length - 1);
  }
}

/** A table in a frame, with its headings in the top edge and a cursor on one row. A row may take several lines. */
export abstract class ListPane<Row> implements Pane {
  abstract readonly title: string;
  /** Whether the last row is at the top. */
  protected readonly reversed: boolean = false;
  /** How many later rows than the cursor's are in sight. */
  private ahead = Infinity;
  private inSight = 1;

  constructor(
    protected readonly controls: Controls,
    protected readonly list: Rows<Row>,
  ) {}

  /** The first is headed by the title, and the last gets whatever width is left. A width of 0 hides one. */
  protected abstract columns(width: number): readonly Column[];
  /** For each line of the row, what goes in each column. */
  protected abstract cells(row: Row, widths: readonly number[]): readonly (readonly Line[])[];
  protected abstract actions(): readonly Binding[];
  protected abstract whenEmpty(): string;
  protected abstract note(): Line;

  get current(): Row | undefined {
    return this.list.rows[this.list.index];
  }

  bindings(): readonly Binding[] {
    const move = (distance: number): void => {
      const from = this.list.index;
      this.list.moveTo(from + (this.reversed ? -distance : distance));
      this.ahead = Math.max(0, this.ahead + from - this.list.index);
    };
    return [...this.actions(), ...scrolling(move, () => this.inSight)];
  }

  paint(canvas: Canvas, { focused, joined }: PaneState): void {
    const { palette, glyphs } = canvas.theme;
    const width = canvas.width - PANE_MARGINS;
    const inside = canvas.frame(this.frameFor(width, { focused, joined }));
    if (this.list.rows.length === 0) inside.write(1, 0, [[this.whenEmpty(), palette.faint]]);
    let y = 0;
    for (const { index, lines } of this.rowsInSight(width, inside.height)) {
      const chosen = focused && index === this.list.index;
      if (chosen) lines.forEach((_, at) => inside.fill(y + at, palette.cursor));
      if (chosen) inside.write(0, y, [[glyphs.pointer, palette.cursor]]);
      for (const line of lines) inside.write(1, y++, chosen ? this.underCursor(line) : line);
    }
  }

  protected linesOf(row: Row, width: number): Line[] {
    const widths = this.widthsIn(width);
    return this.cells(row, widths).map((cells) =>
      cells.flatMap((cell, column) => (widths[column] ? this.inColumn(cell, widths[column]) : [])),
    );
  }

  protected frameStyle(focused: boolean): Frame['style'] {
    const { palette } = this.controls.theme;
    return focused ? palette.focus : palette.frame;
  }

  /** A key that acts on the row under the cursor. */
  protected on(binding: Omit<Binding, 'run'>, act: (row: Row, key: string) => void): Binding {
    return { ...binding, run: (key) => (this.current ? act(this.current, key) : undefined) };
  }

  private underCursor(line: Line): Line {
    const { cursor } = this.controls.theme.palette;
    return line.map(([text, style]) => {
      if (style?.bg !== undefined) return [text, style];
      return [text, cursor.inverse ? { ...cursor, bold: style?.bold ?? false } : { ...cursor, ...style }];
    });
  }

  private widthsIn(width: number): number[] {
    const widths = this.columns(width).map(([, each]) => each);
    const taken = widths.slice(0, -1).reduce((sum, each) => sum + (each && each + 1), 0);
    return [...widths.slice(0, -1), Math.max(1, width - taken)];
  }

  private inColumn(cell: Line, width: number): Line {
    const { more } = this.controls.theme.glyphs;
    let left = width;
    const spans = cell.map(([text, style], at): Span => {
      const whole = fitted(text, left, left > 0 ? more : '');
      const shown = at < cell.length - 1 ? whole.slice(0, text.length) : whole;
      left -= shown.length;
      return [shown, style];
    });
    return [...spans, [' '.repeat(left + 1)]];
  }

  private frameFor(width: number, { focused, joined }: PaneState): Frame {
    const { palette, glyphs } = this.controls.theme;
    const widths = this.widthsIn(width);
    const style = this.frameStyle(focused);
    const named = focused ? { ...style, inverse: true } : { ...palette.strong, fg: undefined };
    const title = this.columns(width).flatMap(([heading], column): Line => {
      const text = column === 0 ? ` ${this.title} ` : heading && ` ${heading} `;
      const room = widths[column] ? widths[column] + 1 : 0;
      const shown = text.slice(0, room);
      const rule = glyphs.across.repeat(room - shown.length);
      return [[shown, column === 0 ? named : { fg: palette.faint.fg, bold: false }], [rule]];
    });
    return { title, note: this.note(), style, joined };
  }

  /** Works outwards from the cursor, so that the cost does not grow with the list. */
  private rowsInSight(width: number, height: number): { index: number; lines: Line[] }[] {
    const { rows, index: cursor } = this.list;
    const shown: { index: number; lines: Line[] }[] = [];
    let left = height;
    const add = (index: number): boolean => {
      const row = rows[index];
      if (row === undefined || left === 0) return false;
      const lines = this.linesOf(row, width);
      // The cursor's row is cut at its end, and one at the top edge at its start, as if scrolled out of sight.
      shown.push({
        index,
        lines: index < cursor && !this.reversed ? lines.slice(-left) : lines.slice(0, left),
      });
      left = Math.max(0, left - lines.length);
      return true;
    };
    let [earlier, later] = [cursor, cursor];
    add(cursor);
    while (later - cursor < this.ahead && add(later + 1)) later++;
    while (add(earlier - 1)) earlier--;
    while (add(later + 1)) later++;
    this.ahead = later - cursor;
    this.inSight = shown.length;
    return shown.sort((a, b) => (this.reversed ? b.index - a.index : a.index - b.index));
  }
}

/** The keys that narrow a list to the rows with some text in them. */
export function filtering(controls: Controls, paged: PagedList<{ id: number }>, what: string): Binding[] {
  const ask = (): void => controls.ask(`Show ${what} containing`, '', (text) => paged.setFilter(text.trim()));
  const clear: Binding = {
    keys: ['escape'],
    written: 'Esc',
    label: 'show all',
    run: () => paged.setFilter(''),
  };
  return [
    ...(paged.filter === '' ? [] : [clear]),
    { keys: ['/'], label: 'filter', help: `show only the ${what} that contain some text`, run: ask },
  ];
}

/** Puts a key on the line of keys only if the appliance says that its action applies to the row. */
export function labelIf(
  row: { readonly actions: readonly string[] } | undefined,
  action: string,
  label = action,
): Pick<Binding, 'label'> {
  return row?.actions.includes(action) ? { label } : {};
}

export function filterNote({ theme }: Controls, { filter }: PagedList<{ id: number }>): Line {
  return filter === '' ? [] : [[`only "${filter}"`, theme.palette.wary]];
}
