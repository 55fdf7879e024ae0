import { cellsOf, SECOND_CELL, widthOf, type Line } from './styled-line.js';
import type { Theme, Style } from './theme.js';

/** Where the cells end up. */
export interface Surface {
  readonly theme: Theme;
  put(x: number, y: number, cells: string, style: Style): void;
}

export interface Frame {
  readonly title: Line;
  /** At the right-hand end of the top edge. */
  readonly note?: Line | undefined;
  readonly style: Style;
  /** Its top edge is also the bottom edge of the frame above. */
  readonly joined?: boolean;
}

/** A rectangle of the screen. All text passes through here, and none is parsed for tags or escapes. */
export class Canvas {
  constructor(
    private readonly surface: Surface,
    readonly width: number,
    readonly height: number,
    private readonly left = 0,
    private readonly top = 0,
  ) {}

  get theme(): Theme {
    return this.surface.theme;
  }

  part(x: number, y: number, width: number, height: number): Canvas {
    const within = (size: number, room: number): number => Math.max(0, Math.min(size, room));
    const size = [within(width, this.width - x), within(height, this.height - y)] as const;
    return new Canvas(this.surface, ...size, this.left + x, this.top + y);
  }

  rows(y: number, height: number): Canvas {
    return this.part(0, y, this.width, height);
  }

  /** Whatever falls outside is cut off. The spans' own styles go over `base`. */
  write(x: number, y: number, line: Line, base: Style = {}): void {
    if (y < 0 || y >= this.height) return;
    let at = x;
    for (const [text, style] of line) {
      const cells = cellsOf(text);
      const [from, to] = [Math.max(0, -at), Math.max(0, this.width - at)];
      const shown =
        cells[to] === SECOND_CELL && to > 0 ? `${cells.slice(from, to - 1)} ` : cells.slice(from, to);
      this.surface.put(this.left + at + from, this.top + y, shown, { ...base, ...style });
      at += cells.length;
    }
  }

  writeRight(y: number, line: Line, base?: Style): void {
    this.write(this.width - widthOf(line), y, line, base);
  }

  writeCentred(y: number, line: Line): void {
    this.write(Math.max(0, (this.width - widthOf(line)) >> 1), y, line);
  }

  fill(y: number, style: Style): void {
    this.write(0, y, [[' '.repeat(this.width), style]]);
  }

  /** Draws a frame round the edge, and returns the inside. */
  frame({ title, note = [], style, joined = false }: Frame): Canvas {
    const { across, down, corners } = this.theme.glyphs;
    const edge = (y: number, first: number): void => {
      const rule = across.repeat(Math.max(0, this.width - 2));
      this.write(0, y, [[corners.charAt(first) + rule + corners.charAt(first + 1), style]]);
    };
    edge(0, joined ? 2 : 0);
    edge(this.height - 1, 4);
    for (let y = 1; y < this.height - 1; y++) {
      for (const x of [0, this.width - 1]) this.write(x, y, [[down, style]]);
    }
    const top = this.part(1, 0, this.width - 2, 1);
    top.write(0, 0, title, style);
    if (note.length > 0) top.writeRight(0, [[' '], ...note, [' '], [across, style]]);
    return this.part(1, 1, this.width - 2, this.height - 2);
  }
}
