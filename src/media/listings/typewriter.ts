import { lineTooLong, MAX_LINE_LENGTH, withoutTrailingBlanks } from '../lines.js';
import { NEW_PAGE, OVERPRINT, SINGLE_SPACE, type PrintLine } from '../print-line.js';
import { movesHead, passesOf } from './passes.js';

const BLANK_LINE: PrintLine = { motion: SINGLE_SPACE, text: '' };
const LINES_A_BATCH = 8192;
/** DEC's standard tape has stops in only the first 60 lines of its form. */
const [FORM_LINES, STOPPING_LINES] = [66, 60];

/** Turns "print, then move" into "move, then print". Blank lines wait, since a form feed would absorb them. */
export class TextToMotions {
  /** From 1, for messages. */
  lineNumber = 1;
  private lines: PrintLine[] = [];
  /** Runs of blank lines too long for a batch, each with the lines that came before it. */
  private runs: (readonly [before: PrintLine[], blanks: number])[] = [];
  private struck = false;
  private ejected = false;
  private blanks = 0;
  private feedsOnPage = 0;

  type(typed: string): void {
    if (typed.length > MAX_LINE_LENGTH) throw lineTooLong(this.lineNumber);
    if (movesHead(typed)) this.typeInPasses(typed);
    else this.strike(withoutTrailingBlanks(typed));
  }

  lineFeed(lines = 1): void {
    this.blanks += this.struck ? lines - 1 : lines;
    this.feedsOnPage += lines;
    this.struck = false;
    this.lineNumber++;
  }

  /** To the next stop of a channel that is punched on line 1, and again every so many lines. */
  skip(every: number): void {
    const fed = this.feedsOnPage % FORM_LINES;
    const lines = every - (fed % every);
    if (every === 1 || fed + lines < STOPPING_LINES) this.lineFeed(lines);
    else this.formFeed();
  }

  formFeed(): void {
    if (this.ejected) this.lines.push({ motion: NEW_PAGE, text: '' });
    this.struck = false;
    this.ejected = true;
    this.feedsOnPage = 0;
    this.blanks = 0;
  }

  releaseBlanks(): void {
    if (this.blanks === 0) return;
    this.lines.push(this.ejected ? { motion: NEW_PAGE, text: '' } : BLANK_LINE);
    if (this.blanks > LINES_A_BATCH) this.runs.push([this.lines.splice(0), this.blanks - 1]);
    else while (--this.blanks > 0) this.lines.push(BLANK_LINE);
    this.blanks = 0;
    this.ejected = false;
  }

  private typeInPasses(typed: string): void {
    const passes = passesOf(typed);
    if (!passes) throw lineTooLong(this.lineNumber);
    for (const text of passes) this.strike(text);
  }

  private strike(text: string): void {
    if (!text) return;
    if (this.blanks > 0) this.releaseBlanks();
    this.lines.push({ motion: this.struck ? OVERPRINT : this.ejected ? NEW_PAGE : SINGLE_SPACE, text });
    this.struck = true;
    this.ejected = false;
  }

  *takeLines(): Iterable<PrintLine[]> {
    for (const [before, blanks] of this.runs.splice(0)) {
      yield before;
      for (let left = blanks; left > 0; left -= LINES_A_BATCH) {
        yield new Array<PrintLine>(Math.min(left, LINES_A_BATCH)).fill(BLANK_LINE);
      }
    }
    if (this.lines.length > 0) yield this.lines.splice(0);
  }
}
