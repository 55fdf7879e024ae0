import type { Batches, BatchSource } from './batches.js';
import { Carriage } from './carriage.js';
import { inGlyphsOf } from './glyphs.js';
import { withoutTrailingBlanks } from './lines.js';
import type { Page, PageSetup, Paper, Strike } from './paper.js';
import type { Motion, PrintLine } from './print-line.js';
import { PrintedSheets } from './printed-sheets.js';

/** Follows a line that was meant to overprint the one above it. */
const OVERPRINT_MARK = ' <+';

/** The most strikes on one line. Any more go beneath it, so a page has a greatest size. */
export const MAX_STRIKES = 32;

/** A line that was too wide for the paper, and where it starts. */
export interface Fold {
  readonly page: number;
  readonly line: number;
  readonly columns: number;
}

export interface LayoutOptions extends PageSetup {
  readonly onFold?: ((fold: Fold) => void) | undefined;
}

function rowsOf(text: string, columns: number, longLines: Paper['longLines']): string[] {
  const rows = text.match(new RegExp(`.{1,${columns}}`, longLines === 'fold' ? 'gsu' : 'su')) ?? [];
  return rows.map((row) => withoutTrailingBlanks(row));
}

/** Puts lines on sheets. A line is held until the paper moves, since its overprints must fold as it does. */
class PageBuilder {
  private readonly columns: number;
  private readonly carriage: Carriage;
  private held = '';
  private overprints: string[] = [];
  private strikes: Strike[] = [];

  constructor(
    private readonly paper: Paper,
    private readonly options: LayoutOptions,
    private readonly stack: PrintedSheets,
  ) {
    const { columns = paper.columns, lines = paper.lines, endless } = options;
    const within = (asked: number, max: number): number => Math.max(1, Math.min(asked, max));

    this.columns = within(columns, paper.columns);
    this.carriage = new Carriage({
      lines: endless ? paper.lines : within(lines, paper.lines),
      tape: paper.tape,
    });
  }

  print(lines: readonly PrintLine[]): void {
    for (const line of lines) this.printLine(line);
  }

  private printLine({ motion, text }: PrintLine): void {
    const shown = text && withoutTrailingBlanks(inGlyphsOf(this.paper, text));
    if (motion.kind === 'advance' && motion.lines === 0 && this.held) {
      if (shown) this.overprint(shown);
      return;
    }
    this.strikeHeld();
    this.feed(this.carriage.move(motion), motion.kind);
    this.held = shown;
  }

  end(): void {
    this.strikeHeld();
    this.feed(1, 'skip');
    this.stack.end();
  }

  private overprint(text: string): void {
    if (this.paper.overprint && this.overprints.length + 1 < MAX_STRIKES) {
      this.overprints.push(text);
      return;
    }
    this.strikeHeld();
    this.feed(this.carriage.advance(1), 'advance');
    this.held = this.marked(text);
  }

  private marked(text: string): string {
    if (this.paper.longLines === 'fold') return text + OVERPRINT_MARK;
    const room = Math.max(0, this.columns - OVERPRINT_MARK.length);
    return Array.from(text).slice(0, room).join('') + OVERPRINT_MARK;
  }

  private strikeHeld(): void {
    const text = this.held;
    if (!text) return;
    this.held = '';
    if (text.length <= this.columns && this.overprints.length === 0) this.strike(text);
    else this.strikePasses([text].concat(this.overprints.splice(0)));
  }

  private strike(text: string): void {
    this.strikes.push({ line: this.carriage.line, text });
  }

  private strikePasses(texts: readonly string[]): void {
    if (texts.some(({ length }) => length > this.columns)) this.strikeInRows(texts);
    else for (const text of texts) this.strike(text);
  }

  private strikeInRows(texts: readonly string[]): void {
    const passes = texts.map((pass) => rowsOf(pass, this.columns, this.paper.longLines));
    const depth = Math.max(...passes.map((rows) => rows.length));
    if (depth > 1) {
      const columns = Math.max(...texts.map(({ length }) => length));
      this.options.onFold?.({ page: this.stack.pageNumber, line: this.carriage.line, columns });
    }
    for (let row = 0; row < depth; row++) {
      if (row > 0) this.feed(this.carriage.advance(1), 'advance');
      for (const { [row]: part } of passes) {
        if (part) this.strike(part);
      }
    }
  }

  private feed(sheets: number, by: Motion['kind']): void {
    if (sheets > 0) this.stack.add(this.strikes.splice(0), sheets, by);
  }
}

/** The pages that these lines make on this paper. Neither the first nor the last is blank. */
export async function* layOut(
  lines: BatchSource<PrintLine>,
  paper: Paper,
  setup: LayoutOptions = {},
): Batches<Page> {
  const stack = new PrintedSheets(setup.endless ? paper.lines : undefined);
  const builder = new PageBuilder(paper, setup, stack);
  for await (const batch of lines) {
    builder.print(batch);
    yield* stack.take();
  }
  builder.end();
  yield* stack.take();
}
