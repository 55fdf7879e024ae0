import type { Page, Strike } from './paper.js';
import type { Motion } from './print-line.js';

const PAGES_A_BATCH = 64;

/** The sheets that have left the printer. Blank ones count only between printed ones, and are kept as a number. */
export class PrintedSheets {
  private readonly runs: (readonly [page: Page, copies: number])[] = [];
  private pushed = 0;
  private blanks = -Infinity;
  private blanksRunOn = false;
  /** The last sheet of an endless page. It runs on only if more text comes. */
  private undecided: Strike[] | undefined;

  /** `runsOn` is the lines to a sheet if the page is endless. */
  constructor(private readonly runsOn: number | undefined) {}

  /** The number of the page that the sheet in the printer will be, if anything is printed on it. */
  get pageNumber(): number {
    return this.pushed + (this.undecided ? 1 : 0) + Math.max(0, this.blanks) + 1;
  }

  /** A motion has taken the sheet with these strikes out of the printer, and `sheets - 1` blank ones after it. */
  add(strikes: Strike[], sheets: number, by: Motion['kind']): void {
    const runsOn = by === 'advance' && this.runsOn !== undefined;
    if (strikes.length === 0) {
      this.blanks += sheets;
      this.blanksRunOn &&= runsOn;
      return;
    }
    if (this.undecided) this.push(this.undecided, 1, true);
    if (this.blanks > 0) this.push([], this.blanks, this.blanksRunOn);
    this.undecided = runsOn ? strikes : undefined;
    if (!runsOn) this.push(strikes, 1, false);
    this.blanks = sheets - 1;
    this.blanksRunOn = this.runsOn !== undefined;
  }

  end(): void {
    if (this.undecided) this.push(this.undecided, 1, false);
  }

  *take(): Iterable<Page[]> {
    let batch: Page[] = [];
    for (const [page, copies] of this.runs.splice(0)) {
      for (let copy = 0; copy < copies; copy++) {
        if (batch.push(page) < PAGES_A_BATCH) continue;
        yield batch;
        batch = [];
      }
    }
    if (batch.length > 0) yield batch;
  }

  private push(strikes: Strike[], copies: number, runsOn: boolean): void {
    this.pushed += copies;
    this.runs.push([runsOn ? { strikes, runsOn: this.runsOn } : { strikes }, copies]);
  }
}
