import type { Fanfold } from './fanfold.js';

/** A printer's mechanism and the settings that it forgets when switched off. */
export class PrintHead {
  column = 0;
  /** Characters across the carriage at the present pitch. */
  width: number;
  /** As a switch on many printers has it: a line feed after every CR. */
  feedsAfterReturn = false;
  formLength: number;
  /** The position of the paper that the printer takes for the top of a form. */
  private top: number;

  constructor(
    readonly paper: Fanfold,
    /** Characters across the carriage at 10 to the inch. */
    readonly carriage: number,
    formLength: number,
    /** What becomes of text beyond the margin. */
    private readonly atMargin: 'wrap' | 'pile-up',
  ) {
    this.width = carriage;
    this.formLength = formLength;
    this.top = paper.position;
  }

  /** The line of the form that is under the head, counted from 0. */
  get line(): number {
    return (this.paper.position - this.top) % this.formLength;
  }

  print(character: string): void {
    if (this.column >= this.width && this.atMargin === 'wrap') {
      this.return();
      this.paper.feed(1);
    }
    this.paper.strike(Math.min(this.column++, this.width - 1), character);
  }

  return(): void {
    this.column = 0;
    this.paper.endPass();
  }

  formFeed(): void {
    this.paper.feed(this.formLength - this.line);
    this.return();
  }

  setTopOfForm(formLength = this.formLength): void {
    this.formLength = Math.max(1, formLength);
    this.top = this.paper.position;
  }

  setPitch(charactersPerInch: number): void {
    this.width = Math.floor((this.carriage * charactersPerInch) / 10);
  }
}
