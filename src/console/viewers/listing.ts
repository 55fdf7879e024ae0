import { reasonOf } from '../../base/problem.js';
import { STANDARD_PAPER, type Page } from '../../media/paper.js';
import { searchPattern } from '../../media/search-text.js';
import type { DocumentName, Place } from '../../operator/views.js';
import type { Canvas } from '../canvas.js';
import { clamp, wrapped } from '../styled-line.js';
import { scrolling, type Binding, type Controls, type DocumentViewer } from '../view.js';
import { BlockCache } from './block-cache.js';
import { GreenBar, type PaperRow } from './green-bar.js';

const PAGES_A_BLOCK = 32;
/** The lines of a sheet, and the fold above it. */
const ROWS_A_PAGE = STANDARD_PAPER.lines + 1;

/** A listing on green-bar paper. */
export class ListingViewer implements DocumentViewer {
  private readonly greenBar = new GreenBar();
  private readonly pages: BlockCache<Page>;
  private total: number | undefined;
  private counted = 0;
  /** Infinite if End was pressed before the pages had been counted. */
  private top = 0;
  private height = 1;
  private sought: { readonly text: string; readonly pattern: RegExp } | undefined;
  /** `revealed` once its columns have been brought into sight. */
  private found: (Place & { revealed: boolean }) | undefined;

  constructor(
    private readonly controls: Controls,
    private readonly name: DocumentName,
  ) {
    this.pages = new BlockCache(
      controls,
      (part, signal) => controls.appliance.client.call({ call: 'pages', ...name, ...part }, { signal }),
      PAGES_A_BLOCK,
    );
  }

  get notes(): string[] {
    if (this.total === 0) return ['blank'];
    const page = this.top === Infinity ? '...' : this.page + 1;
    return [this.greenBar.columnsNote, `page ${page} of ${this.total ?? '...'}`];
  }

  bindings(): Binding[] {
    const { upDown, leftRight } = this.controls.theme.glyphs;
    const turn = (key: string): void => {
      const page = key === 'n' ? this.page + 1 : Math.ceil(this.top / ROWS_A_PAGE) - 1;
      if (page < (this.total ?? Infinity)) this.moveTo(page * ROWS_A_PAGE);
    };
    const go = (): void =>
      this.controls.ask('Go to page', '', (page) => {
        if (/^\d+$/.test(page)) this.moveTo((Number(page) - 1) * ROWS_A_PAGE);
        else this.controls.say(`a page is a whole number, not "${page}"`);
      });
    const scroll = (distance: number): void => {
      if (distance === Infinity) this.moveTo(((this.total ?? Infinity) - 1) * ROWS_A_PAGE);
      else this.moveTo(distance === -Infinity ? 0 : this.top + distance);
    };
    return [
      { keys: [], written: upDown, label: 'scroll', run: () => undefined },
      this.greenBar.panning(leftRight),
      { keys: ['n', 'p'], written: 'n p', label: 'page', run: turn },
      { keys: ['g'], label: 'go to', run: go },
      { keys: ['/'], label: 'find', run: () => this.askWhatToFind() },
      ...(this.sought
        ? [{ keys: ['.', ','], written: '. ,', label: 'again', run: (key: string) => this.find(key === ',') }]
        : []),
      ...scrolling(scroll, () => this.height - 1),
    ];
  }

  paint(canvas: Canvas): void {
    this.height = canvas.height;
    this.count();
    if (this.top === Infinity) return;
    this.reveal();
    const rows: PaperRow[] = [];
    const end = Math.min(this.top + this.height, Math.max(1, this.total ?? Infinity) * ROWS_A_PAGE);
    for (let row = this.top; row < end; row++) rows.push(this.rowAt(row));
    this.greenBar.paint(canvas, rows);
    wrapped(this.pages.trouble ?? '', canvas.width - 4).forEach((text, y) =>
      canvas.writeCentred(y + 1, [[text, canvas.theme.palette.alarm]]),
    );
  }

  close(): void {
    this.pages.close();
  }

  private get page(): number {
    return Math.floor(this.top / ROWS_A_PAGE);
  }

  private rowAt(row: number): PaperRow {
    const [page, line] = [Math.floor(row / ROWS_A_PAGE), row % ROWS_A_PAGE];
    if (line === 0) return { fold: `page ${page + 1}` };
    const strikes = this.pages.at(page)?.strikes ?? [];
    return {
      line: line - 1,
      sought: this.sought?.pattern,
      passes: strikes.filter((strike) => strike.line === line).map(({ text }) => text),
    };
  }

  private askWhatToFind(): void {
    this.controls.ask('Find', '', (text) => {
      this.sought = text === '' ? undefined : { text, pattern: searchPattern(text) };
      this.found = undefined;
      this.find(false);
    });
  }

  /** Goes on from the last find if that is in sight, and else from the top of the screen. */
  private find(backwards: boolean): void {
    const { controls, sought, found } = this;
    if (!sought || this.top === Infinity) return;
    const row = found ? found.page * ROWS_A_PAGE + found.line : -1;
    const inSight = found && row >= this.top && row < this.top + this.height;
    const { page, line } = inSight
      ? found
      : { page: this.page, line: Math.max(0, (this.top % ROWS_A_PAGE) - 1) };
    const request = { call: 'find', ...this.name, text: sought.text, page, line, backwards } as const;
    controls.say(`looking for "${sought.text}" ...`);
    controls.appliance.client.call(request, { signal: this.pages.signal }).then(
      (place) => {
        controls.say(
          place
            ? `found on page ${place.page + 1}, line ${place.line}`
            : `"${sought.text}" is not in this listing`,
        );
        if (!place) return;
        this.found = { ...place, revealed: false };
        // Not above its own page, so that the heading names the page that it is on.
        this.moveTo(place.page * ROWS_A_PAGE + Math.max(0, place.line - (this.height >> 1)));
      },
      (error: unknown) => controls.say(this.pages.signal.aborted ? '' : reasonOf(error)),
    );
  }

  private reveal(): void {
    const { found, sought } = this;
    if (!found || found.revealed || !sought) return;
    for (const { line, text } of this.pages.at(found.page)?.strikes ?? []) {
      const match = line === found.line && sought.pattern.exec(text);
      if (!match) continue;
      this.greenBar.reveal(match.index, match.index + match[0].length);
      found.revealed = true;
      return;
    }
  }

  private moveTo(row: number): void {
    const rows = (this.total ?? Infinity) * ROWS_A_PAGE;
    this.top = clamp(row, 0, rows - Math.min(this.height, ROWS_A_PAGE));
  }

  private count(): void {
    const { client, connections } = this.controls.appliance;
    if (this.total !== undefined || this.counted === connections) return;
    this.counted = connections;
    void client
      .call({ call: 'page-count', ...this.name }, { signal: this.pages.signal })
      .then(
        (total) => {
          this.total = total;
          this.moveTo(this.page < total ? this.top : (total - 1) * ROWS_A_PAGE);
        },
        // Fetching the pages meets the same trouble, and shows it.
        () => this.moveTo(this.top === Infinity ? 0 : this.top),
      )
      .finally(() => this.controls.redraw());
  }
}
