import { Carriage } from '../../media/carriage.js';
import { STANDARD_PAPER } from '../../media/paper.js';
import type { PrintLine } from '../../media/print-line.js';

const { columns, lines: PAGE_LINES } = STANDARD_PAPER;
/** Overprinting uses no paper, so it needs a bound of its own. */
const STRIKES_PER_PAGE = 4 * PAGE_LINES;
const BYTES_PER_PAGE = 4 * STRIKES_PER_PAGE * columns;

/** The paper that one job may use, counted in pages of standard fanfold. */
export class PageLimit {
  exceeded = false;
  private readonly carriage = new Carriage(STANDARD_PAPER);
  private pages = 1;
  private strikes = 0;

  constructor(private readonly maxPages: number) {}

  /** Ends the stream of a program that writes without end and never makes a line of it. */
  async *bytes(output: AsyncIterable<Uint8Array>): AsyncIterable<Uint8Array> {
    let left = this.maxPages * BYTES_PER_PAGE;
    for await (const chunk of output) {
      if ((left -= chunk.length) < 0) {
        this.exceeded = true;
        return;
      }
      yield chunk;
    }
  }

  /** Those of the lines that there is paper for. */
  take(lines: readonly PrintLine[]): readonly PrintLine[] {
    const over = lines.findIndex(({ motion, text }) => {
      const folds = Math.max(0, Math.ceil(text.length / columns) - 1);
      this.pages += this.carriage.move(motion) + this.carriage.advance(folds);
      return this.pages > this.maxPages || ++this.strikes > this.maxPages * STRIKES_PER_PAGE;
    });
    this.exceeded ||= over >= 0;
    return over < 0 ? lines : lines.slice(0, over);
  }
}
