/** Each line of a sheet holds its passes of the print head: none if it is blank, two if it was overprinted. */
type Sheet = string[][];

/** Older sheets are torn off and thrown away. */
const MAX_SHEETS = 2000;
const MAX_PASSES = 64;

/** Continuous paper under a print head. */
export class Fanfold {
  private printed: Sheet[] = [];
  private tornOff = 0;
  /** Lines from the top of the first sheet. */
  position = 0;
  /** How often the printer's bell has rung. */
  bells = 0;
  private passOpen = false;
  private readonly listeners = new Set<() => void>();

  constructor(readonly linesPerSheet: number) {}

  /** Every sheet that has been printed on or fed past. */
  get sheets(): Sheet[] {
    return this.printed.map((sheet) => {
      const lines = sheet.map((passes) => passes.map((pass) => pass.trimEnd()));
      return lines.slice(0, lines.findLastIndex((passes) => passes.length > 0) + 1);
    });
  }

  /** The first pass of each line of each sheet, up to its last printed line. */
  get pages(): string[][] {
    return this.sheets.map((sheet) => sheet.map(([first = '']) => first));
  }

  /** Every pass that left ink, in the order of printing. */
  get lines(): string[] {
    return this.sheets.flat(2);
  }

  get atTopOfSheet(): boolean {
    return this.position % this.linesPerSheet === 0;
  }

  /** The passes of each line from one position up to another. A line that is blank or torn off has none. */
  linesBetween(from: number, to: number): string[][] {
    return Array.from({ length: Math.max(0, to - from) }, (_, at) => {
      const sheet = this.printed[Math.floor((from + at) / this.linesPerSheet) - this.tornOff];
      return [...(sheet?.[(from + at) % this.linesPerSheet] ?? [])];
    });
  }

  /** The listener is called at every strike and feed. Returns the function that stops it. */
  listen(listener: () => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  strike(column: number, character: string): void {
    if (character === ' ') return;
    const passes = this.sheetAt(this.position)[this.position % this.linesPerSheet] ?? [];
    const open = this.passOpen && (passes.at(-1)?.length ?? Infinity) <= column;
    if (!open && passes.length >= MAX_PASSES) return;
    passes.push((open ? (passes.pop() ?? '') : '').padEnd(column) + character);
    this.passOpen = true;
    this.changed();
  }

  endPass(): void {
    this.passOpen = false;
  }

  feed(lines: number): void {
    this.endPass();
    this.position += lines;
    this.sheetAt(this.position - 1);
    this.changed();
  }

  private changed(): void {
    for (const listener of this.listeners) listener();
  }

  private sheetAt(position: number): Sheet {
    const index = Math.floor(position / this.linesPerSheet);
    while (this.tornOff + this.printed.length <= index) {
      this.printed.push(Array.from({ length: this.linesPerSheet }, () => []));
      if (this.printed.length > MAX_SHEETS && this.printed.shift()) this.tornOff++;
    }
    return this.printed[index - this.tornOff] ?? [];
  }
}
