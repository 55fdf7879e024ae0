import type { Batches } from '../batches.js';
import { lineTooLong, LONGEST_LINE, withoutTrailingBlanks } from '../lines.js';
import { NEW_PAGE, OVERPRINT, SINGLE_SPACE, type PrintLine } from '../print-line.js';
import { movesHead, passesOf } from './passes.js';

const BLANK_LINE: PrintLine = { motion: SINGLE_SPACE, text: '' };
const LINES_A_BATCH = 8192;

/** Turns "print, then move" into "move, then print". Blank lines wait, since a form feed would absorb them. */
class TextToMotions {
  /** From 1, for messages. */
  lineNumber = 1;
  private lines: PrintLine[] = [];
  /** Runs of blank lines too long for a batch, each with the lines that came before it. */
  private runs: (readonly [before: PrintLine[], blanks: number])[] = [];
  private struck = false;
  private ejected = false;
  private blanks = 0;

  type(typed: string): void {
    if (!typed) return;
    const passes = movesHead(typed) ? passesOf(typed) : [withoutTrailingBlanks(typed)];
    if (!passes || typed.length > LONGEST_LINE) throw lineTooLong(this.lineNumber);
    for (const text of passes) {
      if (!text) continue;
      this.releaseBlanks();
      this.lines.push({ motion: this.struck ? OVERPRINT : this.ejected ? NEW_PAGE : SINGLE_SPACE, text });
      this.struck = true;
      this.ejected = false;
    }
  }

  lineFeed(): void {
    if (!this.struck) this.blanks++;
    this.struck = false;
    this.lineNumber++;
  }

  formFeed(): void {
    if (this.ejected) this.lines.push({ motion: NEW_PAGE, text: '' });
    this.struck = false;
    this.ejected = true;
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

/** A line is given out as soon as its LF, CR or FF arrives. */
export async function* readText(texts: AsyncIterable<string>, returnEndsLine = false): Batches<PrintLine> {
  const typewriter = new TextToMotions();
  const stops = /[\n\r\f\v]/g;
  let open = '';
  for await (const text of texts) {
    let from = 0;
    while (stops.test(text)) {
      const stop = text[stops.lastIndex - 1];
      typewriter.type(open + text.slice(from, stops.lastIndex - 1));
      open = '';
      from = stops.lastIndex;
      if (stop === '\f') typewriter.formFeed();
      else if (stop !== '\r' || returnEndsLine) typewriter.lineFeed();
    }
    open += text.slice(from);
    yield* typewriter.takeLines();
    if (open.length > LONGEST_LINE) throw lineTooLong(typewriter.lineNumber);
  }
  typewriter.type(open);
  typewriter.releaseBlanks();
  yield* typewriter.takeLines();
}
