import type { Canvas } from '../canvas.js';
import { clamp, widthOf, type Line } from '../styled-line.js';
import { scrolling, type Binding, type View } from '../view.js';

const PAN_STEP = 20;

/** Text in a frame: the help, a message, or a command's answer. */
export class Pager implements View {
  /** Infinite while it follows the end of a text that grows. */
  private top: number;
  private pan = 0;
  private seen = { lastTop: 0, height: 1, overhang: 0, arrows: { upDown: '', leftRight: '' } };

  constructor(
    private readonly title: string,
    private readonly lines: (width: number) => readonly Line[],
    private readonly growing?: { stop(): void },
  ) {
    this.top = growing ? Infinity : 0;
  }

  bindings(): Binding[] {
    const { lastTop, height, overhang, arrows } = this.seen;
    const move = (distance: number): void => {
      this.top = Number.isFinite(distance) ? Math.min(this.top, lastTop) + distance : distance;
      if (this.top >= lastTop && this.growing) this.top = Infinity;
      this.top = Math.max(0, this.top);
    };
    const pan = (key: string): void => {
      this.pan = clamp(this.pan + (key === 'left' ? -PAN_STEP : PAN_STEP), 0, Math.max(overhang, this.pan));
    };
    return [
      { keys: [], written: arrows.upDown, ...(lastTop > 0 && { label: 'scroll' }), run: () => undefined },
      { keys: [], written: 'Space', ...(lastTop > 0 && { label: 'next screen' }), run: () => undefined },
      { keys: ['left', 'right'], written: arrows.leftRight, ...(overhang > 0 && { label: 'pan' }), run: pan },
      ...scrolling(move, () => height - 1),
    ];
  }

  paint(canvas: Canvas): void {
    const { palette, glyphs } = canvas.theme;
    const [width, height] = [canvas.width - 4, canvas.height - 2];
    const lines = this.lines(width);
    const lastTop = Math.max(0, lines.length - height);
    const top = Math.min(this.top, lastTop);
    const shown = lines.slice(top, top + height);
    const note: Line = lastTop > 0 ? [[`lines ${top + 1}-${top + shown.length} of ${lines.length}`]] : [];
    const inside = canvas.frame({ title: [[` ${this.title} `]], note, style: palette.focus });
    shown.forEach((line, y) => inside.part(1, 0, width, height).write(-this.pan, y, line));
    this.seen = { lastTop, height, overhang: Math.max(0, ...shown.map(widthOf)) - width, arrows: glyphs };
  }

  close(): void {
    this.growing?.stop();
  }
}
