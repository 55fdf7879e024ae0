import { advancePaper, MAX_PAPER_LINES, type DeviceView, type PaperUpdate } from '../../operator/views.js';
import type { Canvas } from '../canvas.js';
import { clamp } from '../styled-line.js';
import { scrolling, type Binding, type Controls, type View } from '../view.js';
import { GreenBar, paintHeading, type PaperRow } from './green-bar.js';

/** Blank lines shown below the last that has print. */
const TRAILING_LINES = 1;

export function hasPaper({ kind, link }: DeviceView): boolean {
  return kind === 'printer' && link === 'emulated';
}

/** An emulated printer's paper, as it prints. */
export class PaperViewer implements View {
  private readonly greenBar: GreenBar;
  private paper: PaperUpdate = { linesPerSheet: 66, first: 0, lines: [] };
  private watch: { readonly connection: number; readonly stop: AbortController } | undefined;
  /** The line below the last in sight. Undefined: it follows the print head. */
  private bottom: number | undefined;
  private height = 1;

  constructor(
    private readonly controls: Controls,
    readonly device: string,
    { glimpse = false } = {},
  ) {
    this.greenBar = new GreenBar(glimpse);
  }

  bindings(): Binding[] {
    const { upDown, leftRight } = this.controls.theme.glyphs;
    const move = (distance: number): void => {
      const to = Math.max((this.bottom ?? this.inkEnd) + distance, this.paper.first + this.height - 1);
      this.bottom = to < this.inkEnd ? to : undefined;
    };
    return [
      { keys: [], written: upDown, label: 'scroll', run: () => undefined },
      this.greenBar.panning(leftRight),
      ...(this.bottom === undefined ? [] : [{ keys: ['end'], label: 'follow', run: () => move(Infinity) }]),
      ...scrolling(move, () => this.height - 1),
    ];
  }

  paint(canvas: Canvas): void {
    this.keepWatching();
    const { linesPerSheet, first, lines } = this.paper;
    this.height = canvas.height - 1;
    const bottom = clamp(this.bottom ?? this.inkEnd, first + this.height - 1, Infinity);
    const rows: PaperRow[] = [];
    for (let at = Math.max(0, bottom - this.height); at < bottom; at++) {
      if (at % linesPerSheet === 0) rows.push({ fold: `sheet ${at / linesPerSheet + 1}` });
      rows.push({ line: at % linesPerSheet, passes: lines[at - first] ?? [] });
    }
    this.greenBar.paint(canvas.rows(1, this.height), rows.slice(-this.height));
    const sheet = `sheet ${Math.floor(Math.max(0, Math.min(bottom, this.inkEnd - TRAILING_LINES) - 1) / linesPerSheet) + 1}`;
    const title = [[`Paper in ${this.device}`, canvas.theme.palette.strong]] as const;
    paintHeading(
      canvas,
      title,
      this.greenBar.columnsNote,
      sheet,
      this.bottom === undefined ? 'live' : 'wound back',
    );
  }

  close(): void {
    this.watch?.stop.abort();
  }

  /** A listing ends with a form feed, which would leave nothing but blank paper in sight. */
  private get inkEnd(): number {
    const { first, lines } = this.paper;
    return first + lines.findLastIndex((passes) => passes.length > 0) + 1 + TRAILING_LINES;
  }

  private keepWatching(): void {
    const { client, connections: connection } = this.controls.appliance;
    if (this.watch?.connection === connection) return;
    this.close();
    this.watch = { connection, stop: new AbortController() };
    this.paper = { ...this.paper, first: 0, lines: [] };
    this.bottom = undefined;
    const options = { signal: this.watch.stop.signal, onItem: (feed: PaperUpdate) => this.take(feed) };
    // It ends when the appliance does, and the banner tells of that.
    client.call({ call: 'paper', device: this.device }, options).catch(() => undefined);
  }

  private take(feed: PaperUpdate): void {
    this.paper = advancePaper(this.paper, feed, MAX_PAPER_LINES);
    this.controls.redraw();
  }
}
