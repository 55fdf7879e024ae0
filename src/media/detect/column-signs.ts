// The evidence in column 1 of a text, counted a line at a time, so that a file of any size can be weighed.
import { ESCAPE_SEQUENCES } from '../listings/controls.js';

export const COMMON_CONTROL = /^[ 01+-]/;
export const RARE_CONTROL = /^[2-9ABC]/;
export const MOVES_PAPER = /^[01+-]/;
/** Column 1 is the start of a number, or of an item in a list. */
export const NUMBER = /^(?:[01+-][\d.,]|[01][):] |1(?:st|ST)\b|0x[\dA-Fa-f])/;
export const OPENS_WITH_HEADING = /^1(?:[a-z*]{3}|\s{8}|\s*$)/i;
/** A heading that numbers its page, or the one that JES2 starts a job with. */
export const PAGE_HEADING = /^1(?![\d.]).*(?:\bPAGE[ :.]*(?:NO[ .]*)?\d+\b|J E S [23] {2}J O B)/i;

const FIGURES = /^(?:[\s\d.,+-]|(?<=[\d.])[ED](?=[\d+-]))*$/i;
/** As in `1 egg`. */
const COUNT = /^\d+[ \t][a-z]/;
const KEYWORDS =
  'CONTINUE|FORMAT|IF|READ|WRITE|PRINT|PUNCH|DO|GO ?TO|CALL|RETURN|STOP|END|DIMENSION|SUBROUTINE';
const STATEMENT = new RegExp(
  String.raw`^(?:[\d ]{5} |\d*\t) *(?:(?:${KEYWORDS})\b|\w+(?:\(.{0,60}\))? *=)`,
  'i',
);

/** What is counted among the lines whose column 1 would do more than space once. */
const OF_MOVES = {
  moves: /^/,
  ones: /^1/,
  zerosAndOnes: /^[01]/,
  digitPairs: /^[01]\d/,
  pageHeadings: PAGE_HEADING,
  /** Unlike `1 INTRODUCTION` or `- item`, these hardly occur in plain text. */
  firm: /^0(?![\d.,])|^[+-](?![\d.,]| \S|--)/,
  unsigned: /^[0+-](?![\d.,])/,
  doubleSpaces: /^0(?: *$| *[a-z*]{3})/i,
  signedWords: /^[+-][a-z_]/i,
  pluses: /^\+/,
  overprints: /^\+(?![\d.]| \w)/,
  overprintedWords: /^\+ *[a-z_]/i,
};
/** What is counted among those of them that do not start with a number. */
const OF_WORDS = {
  words: /^/,
  digitWords: /^[01]/,
  /** An eject or a double space before words or nothing, or an underline. */
  telling: /^[01](?:[a-z]?\s*$|.*[a-z*=_]{2})|^\+[ _]*_[ _]*$/i,
  headings: OPENS_WITH_HEADING,
  labels: /^1(?:[\d ]{4} {1,3}|\d*\t)[a-z]/i,
};
type Sign = keyof typeof OF_MOVES | keyof typeof OF_WORDS;
const MOVE_SIGNS = Object.entries(OF_MOVES) as [Sign, RegExp][];
const ALL_SIGNS = [...MOVE_SIGNS, ...Object.entries(OF_WORDS)] as [Sign, RegExp][];

const COLUMNS_EXAMINED = 256;
/** A program shows its language early, and the search for statements is slow. */
const LINES_SEARCHED = 2000;
/** Pages of fewer lines than this are more likely cards with a 1 in column 1. */
const SHORT_PAGE = 4;

function unpadded(line: string): string {
  return line.replace(/^\0+/, '').replace(ESCAPE_SEQUENCES, '').replaceAll('\xa0', ' ');
}

export class ColumnSigns {
  /** All the lines that were added. The other counts leave out the empty ones. */
  linesSeen = 0;
  lines = 0;
  first = '';
  /** The lines that start with a blank, and with two. */
  spaced = 0;
  indented = 0;
  /** The lines that start with none of the common controls, and those of them that start with a rare one. */
  others = 0;
  skips = 0;
  formFeeds = 0;
  /** The lines that start with 1, and come too soon after another to start a page. */
  closeOnes = 0;
  hasBold = false;
  onlyFigures = true;
  onlyFiguresAndCounts = true;
  private statements = 0;
  private readonly found = new Map<Sign, { count: number; readonly line: number; readonly text: string }>();
  private previous = '';
  private endOfShortPage = 0;
  private owesFormFeed = false;

  /** Takes the lines of a file from its first, with the empty ones, so that a doubt can name one. */
  add(lines: readonly string[]): this {
    for (const raw of lines) {
      this.linesSeen++;
      let line = (/^[\0\x1b\xa0]/.test(raw) ? unpadded(raw) : raw).slice(0, COLUMNS_EXAMINED);
      // A spooler may put a form feed before and after any listing, ASA or not.
      if (this.lines === 0) line = line.replace(/^\f(?=1|$)/, '');
      if (!line) continue;
      if (this.owesFormFeed) this.addLine('\f');
      this.owesFormFeed = line === '\f';
      if (!this.owesFormFeed) this.addLine(line);
    }
    return this;
  }

  count(sign: Sign): number {
    return this.found.get(sign)?.count ?? 0;
  }

  /** The first line that has any of these signs. */
  firstWith(...signs: Sign[]): { readonly line: number; readonly text: string } | undefined {
    return signs.flatMap((sign) => this.found.get(sign) ?? []).sort((a, b) => a.line - b.line)[0];
  }

  /** From 0 to 1, how many of the lines are FORTRAN. */
  get statementShare(): number {
    return this.statements / Math.min(this.lines, LINES_SEARCHED);
  }

  private addLine(line: string): void {
    if (++this.lines === 1) this.first = line;
    if (line.includes('\f')) this.formFeeds++;
    if (this.lines <= LINES_SEARCHED && STATEMENT.test(line)) this.statements++;
    if (this.onlyFiguresAndCounts && !FIGURES.test(line)) {
      this.onlyFigures = false;
      this.onlyFiguresAndCounts = COUNT.test(line);
    }
    if (line.startsWith(' ')) {
      this.spaced++;
      if (line[1] === ' ') this.indented++;
    } else if (MOVES_PAPER.test(line)) this.addMove(line);
    else {
      this.others++;
      if (RARE_CONTROL.test(line)) this.skips++;
    }
    this.previous = line;
  }

  private addMove(text: string): void {
    for (const [sign, pattern] of NUMBER.test(text) ? MOVE_SIGNS : ALL_SIGNS) {
      if (!pattern.test(text)) continue;
      const found = this.found.get(sign);
      if (found) found.count++;
      else this.found.set(sign, { count: 1, line: this.linesSeen, text });
    }
    this.hasBold ||= /^\+ *\S/.test(text) && this.previous === ` ${text.slice(1)}`;
    if (!text.startsWith('1')) return;
    if (this.lines < this.endOfShortPage) this.closeOnes++;
    // A 1 alone is no comment, so only a run of them counts.
    this.endOfShortPage = this.lines + (/^1\s*$/.test(text) ? 2 : SHORT_PAGE);
  }
}
