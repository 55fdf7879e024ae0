import type { Batches } from '../batches.js';
import { Guesses, settleWith, type TextOptions } from '../guesses.js';
import { lineTooLong, MAX_LINE_LENGTH } from '../lines.js';
import type { PrintLine } from '../print-line.js';
import { linesOrOverprints } from './bare-cr.js';
import { withoutControls } from './controls.js';
import { TextToMotions } from './typewriter.js';

/** The lines between the stops that VT, DLE and DC1 to DC4 skip to, on the standard tape of DEC's LP10. */
const DEC_SKIPS = new Map([
  ['\v', 20],
  ['\x10', 30],
  ['\x11', 2],
  ['\x12', 3],
  ['\x13', 1],
  ['\x14', 10],
]);
/** What follows a control that ends a line of tape: padding, and then CR, LF or nothing. */
const LINE_ENDS = /^[ \0\x13\x7f]{0,4}(?:[\r\n]|$)/;
/** One of DEC's controls, with too little after it to tell what it is for. */
const UNDECIDED = /[\v\x10-\x14][ \0\x13\x7f]{0,4}$/;
const LOOK_AHEAD = 5;
/** One of DEC's controls that parts two texts, or that stands after CR where LF would. */
const MOVING_CONTROL = /[\v\x10-\x14](?<=[ -~\r].)[\v\x10-\x14]* *[!-~]/g;

/** Whether DEC's controls end so many lines of a text that they cannot be noise from a tape or a terminal. */
export function hasDecControls(text: string): boolean {
  const moves = text.match(MOVING_CONTROL)?.length ?? 0;
  return moves >= 3 && moves >= text.split('\n').length / 10;
}

/** After this many CRs, they are judged without waiting for their line to end. */
const MAX_HELD = 64;

class TextReader {
  readonly typewriter = new TextToMotions();

  /** The text since the last character that moves the paper or the carriage. */
  private open = '';
  private hasControls = false;
  /** Texts that ended in CR, until it is known what that meant. */
  private held: string[] = [];
  /** A CR has been judged to end its line. That holds until the next LF. */
  private returnEndsLine = false;
  private pageHasLineFeeds = false;
  private undecided = '';

  constructor(private readonly guesses: Guesses) {}

  add(fresh: string, last = false): void {
    const all = this.undecided + fresh;
    this.undecided =
      last || this.guesses.options.controls ? '' : (UNDECIDED.exec(all.slice(-LOOK_AHEAD))?.[0] ?? '');
    const text = all.slice(0, all.length - this.undecided.length);
    const stops = /[\x01-\x07\n-\x1f\x80-\x9f]/g;
    let from = 0;
    while (stops.test(text)) {
      const at = stops.lastIndex - 1;
      if (text[at] === '\r' && text[at + 1] === '\n') stops.lastIndex++;
      this.open += text.slice(from, at);
      from = stops.lastIndex;
      this.obey(text.charAt(from - 1), all, from);
    }
    this.open += text.slice(from);
    if (this.open.length > MAX_LINE_LENGTH) throw lineTooLong(this.typewriter.lineNumber);
    this.guesses.linesRead = this.typewriter.lineNumber - 1;
  }

  end(): void {
    this.add('', true);
    this.typeLine(true);
    this.typewriter.releaseBlanks();
  }

  private obey(control: string, text: string, next: number): void {
    if (control === '\n') this.endLine(1);
    else if (control === '\r') this.hold();
    else if (control === '\f') {
      this.typeLine(true);
      this.typewriter.formFeed();
      this.pageHasLineFeeds = false;
    } else this.obeyRare(control, text.slice(next, next + LOOK_AHEAD));
  }

  private obeyRare(control: string, following: string): void {
    const { controls } = this.guesses.options;
    const every = DEC_SKIPS.get(control);
    if (every !== undefined && !controls) this.judgeDecControl(control, every, following);
    else if (every !== undefined && controls === 'obey') this.endLine(every);
    else if (control === '\v') this.endLine(1);
    else {
      this.open += control;
      this.hasControls = true;
    }
  }

  /** The same codes start and stop tapes and terminals. For a printer, they stand after CR, in the place of LF. */
  private judgeDecControl(control: string, every: number, following: string): void {
    const line = this.typewriter.lineNumber;
    const tell = (kind: string, what: string): void =>
      this.guesses.tell(kind, `line ${line}: ${what}`, settleWith('controls', 'obey', 'drop'));
    const afterReturn = this.held.length > 0 && this.open === '';
    if (this.guesses.options.hasDecControls || (afterReturn && !/^[\0\x7f]*\n/.test(following))) {
      this.endLine(every);
      tell('dec', 'VT, DLE or DC1 to DC4 moved the paper as on a DEC printer');
    } else if (control === '\v') {
      this.endLine(1);
      tell('vertical-tab', 'VT moved the paper one line, though a DEC printer would skip further');
    } else if (control !== '\x13' || !LINE_ENDS.test(following))
      tell(
        'device-control',
        'DLE or DC1 to DC4 was dropped, though it would move the paper of a DEC printer',
      );
  }

  private endLine(every: number): void {
    this.typeLine(false);
    this.typewriter.skip(every);
    this.returnEndsLine = false;
    this.pageHasLineFeeds = true;
  }

  private takeOpen(): string {
    const { open: text, hasControls } = this;
    this.open = '';
    this.hasControls = false;
    return hasControls
      ? withoutControls(text, `line ${this.typewriter.lineNumber}`, this.guesses, true)
      : text;
  }

  private hold(): void {
    if (this.held.length >= MAX_HELD) this.typeHeld('', false);
    this.held.push(this.takeOpen());
  }

  private typeLine(endsPage: boolean): void {
    const last = this.takeOpen();
    if (this.held.length === 0) this.typewriter.type(last);
    else this.typeWithHeld(last, endsPage);
  }

  private typeWithHeld(last: string, endsPage: boolean): void {
    // The CRs just before a line feed are part of it.
    while (!endsPage && !last && this.held.at(-1) === '') this.held.pop();
    const text = last || endsPage ? last : (this.held.pop() ?? '');
    if (this.held.length > 0) this.typeHeld(text, endsPage && !this.pageHasLineFeeds);
    this.typewriter.type(text);
  }

  private typeHeld(last: string, wholePage: boolean): void {
    const held = this.held.splice(0);
    const endsLines = (this.guesses.options.bareCr ?? this.judge([...held, last], wholePage)) === 'newline';
    for (const text of held) {
      this.typewriter.type(text);
      if (endsLines) this.typewriter.lineFeed();
    }
  }

  private judge(texts: readonly string[], wholePage: boolean): string {
    const verdict = this.returnEndsLine ? 'newline' : linesOrOverprints(texts, wholePage);
    if (verdict === 'overprint') return verdict;
    this.returnEndsLine = verdict === 'newline';
    const done = this.returnEndsLine ? 'was taken as a line end' : 'struck one text over another';
    this.guesses.tell(
      verdict,
      `line ${this.typewriter.lineNumber}: CR alone ${done}`,
      settleWith('bare-cr', 'newline', 'overprint'),
    );
    return verdict;
  }
}

/** A line is given out as soon as its LF or FF arrives. */
export async function* readText(
  texts: AsyncIterable<string>,
  options: TextOptions | Guesses = {},
): Batches<PrintLine> {
  const reader = new TextReader(options instanceof Guesses ? options : new Guesses(options));
  for await (const text of texts) {
    reader.add(text);
    yield* reader.typewriter.takeLines();
  }
  reader.end();
  yield* reader.typewriter.takeLines();
}
