import type { Batches, BatchSource } from './batches.js';
import { Carriage } from './carriage.js';
import { inGlyphsOf } from './glyphs.js';
import { withoutTrailingBlanks } from './lines.js';
import type { Page, PageSetup, Paper, Strike } from './paper.js';
import type { PrintLine } from './print-line.js';

/** Follows a line that was meant to overprint the one above it. */
export const OVERPRINT_MARK = ' <+';

/** The most strikes on one line. Any more go beneath it, so a page has a greatest size. */
export const MOST_STRIKES = 32;

const PAGES_A_BATCH = 64;
const BLANK_PAGE: Page = { strikes: [] };

function rowsOf(text: string, columns: number, longLines: Paper['longLines']): string[] {
  const characters = Array.from(text);
  const end = longLines === 'fold' ? characters.length : 1;
  const rows: string[] = [];
  for (let at = 0; at < end; at += columns) {
    rows.push(withoutTrailingBlanks(characters.slice(at, at + columns).join('')));
  }
  return rows;
}

/** Puts lines on sheets. A line is held until the paper moves, since its overprints must fold as it does. */
class Compositor {
  readonly #paper: Paper;
  readonly #columns: number;
  readonly #carriage: Carriage;
  #held = '';
  #overprints: string[] = [];
  #strikes: Strike[] = [];
  /** Finished pages, and counts of the blank ones between them. */
  #finished: (Page | number)[] = [];
  /** Blank sheets since the last printed one. Those before the first and after the last are never fed. */
  #blanks = -Infinity;

  constructor(paper: Paper, { columns = paper.columns, lines = paper.lines }: PageSetup) {
    const within = (asked: number, most: number): number => Math.max(1, Math.min(asked, most));
    this.#paper = paper;
    this.#columns = within(columns, paper.columns);
    this.#carriage = new Carriage({ lines: within(lines, paper.lines), tape: paper.tape });
  }

  print({ motion, text }: PrintLine): void {
    const shown = text && withoutTrailingBlanks(inGlyphsOf(this.#paper, text));
    if (motion.kind === 'advance' && motion.lines === 0 && this.#held) {
      if (shown) this.#overprint(shown);
      return;
    }
    this.#strikeHeld();
    this.#feed(this.#carriage.move(motion));
    this.#held = shown;
  }

  end(): void {
    this.#strikeHeld();
    this.#feed(1);
  }

  *takePages(): Iterable<Page[]> {
    let batch: Page[] = [];
    for (const entry of this.#finished.splice(0)) {
      const [page, copies] = typeof entry === 'number' ? [BLANK_PAGE, entry] : [entry, 1];
      for (let copy = 0; copy < copies; copy++) {
        if (batch.push(page) < PAGES_A_BATCH) continue;
        yield batch;
        batch = [];
      }
    }
    if (batch.length > 0) yield batch;
  }

  #overprint(text: string): void {
    if (this.#paper.overprint && this.#overprints.length + 1 < MOST_STRIKES) {
      this.#overprints.push(text);
      return;
    }
    this.#strikeHeld();
    this.#feed(this.#carriage.advance(1));
    this.#held = this.#marked(text);
  }

  #marked(text: string): string {
    if (this.#paper.longLines === 'fold') return text + OVERPRINT_MARK;
    const room = Math.max(0, this.#columns - OVERPRINT_MARK.length);
    return Array.from(text).slice(0, room).join('') + OVERPRINT_MARK;
  }

  #strikeHeld(): void {
    const text = this.#held;
    if (!text) return;
    this.#held = '';
    if (text.length <= this.#columns && this.#overprints.length === 0) {
      this.#strikes.push({ line: this.#carriage.line, text });
      return;
    }
    const passes = [text, ...this.#overprints].map((pass) =>
      rowsOf(pass, this.#columns, this.#paper.longLines),
    );
    this.#overprints = [];
    const depth = Math.max(...passes.map((rows) => rows.length));
    for (let row = 0; row < depth; row++) {
      if (row > 0) this.#feed(this.#carriage.advance(1));
      for (const { [row]: part } of passes) {
        if (part) this.#strikes.push({ line: this.#carriage.line, text: part });
      }
    }
  }

  #feed(sheets: number): void {
    if (sheets === 0) return;
    if (this.#strikes.length === 0) {
      this.#blanks += sheets;
      return;
    }
    if (this.#blanks > 0) this.#finished.push(this.#blanks);
    this.#finished.push({ strikes: this.#strikes });
    this.#strikes = [];
    this.#blanks = sheets - 1;
  }
}

/** The pages that these lines make on this paper. Neither the first nor the last is blank. */
export async function* layOut(
  lines: BatchSource<PrintLine>,
  paper: Paper,
  setup: PageSetup = {},
): Batches<Page> {
  const compositor = new Compositor(paper, setup);
  for await (const batch of lines) {
    for (const line of batch) compositor.print(line);
    yield* compositor.takePages();
  }
  compositor.end();
  yield* compositor.takePages();
}
