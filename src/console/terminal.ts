import { createRequire } from 'node:module';
import { emitKeypressEvents, type Interface, type Key } from 'node:readline';
import { PassThrough } from 'node:stream';
import blessed from 'blessed';
import { Canvas, type Surface } from './canvas.js';
import { SECOND_CELL } from './styled-line.js';
import { themeOf, type Theme, type Style } from './theme.js';

/** Long enough for the rest of an arrow key to come down a 1200 baud line. */
const ESCAPE_WAIT_MS = 60;
const DEFAULT_COLOUR = 0x1ff;
const BRACKETED_PASTE = { on: '\x1b[?2004h', off: '\x1b[?2004l' };
const ENDING_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGQUIT', 'SIGHUP'] as const;

interface TerminalEvents {
  /** A character, or a name such as `up`, `enter`, `shift-tab` or `ctrl-c`. */
  key(key: string): void;
  paste(text: string): void;
  resize(): void;
  /** The terminal has gone, or the process has been told to end. */
  end(): void;
}

/** The parts of blessed's screen that are used here. Its published types have several of them wrong. */
interface Screen {
  readonly cols: number;
  readonly rows: number;
  readonly tput: { brokenACS: boolean };
  readonly program: { write(text: string): void };
  fillRegion(attribute: number, cell: string, left: number, right: number, top: number, bottom: number): void;
  on(event: 'resize', listener: () => void): void;
  render(): void;
  realloc(): void;
  destroy(): void;
}

/** The terminal, taken over until `close`. */
export class Terminal implements Surface {
  readonly theme: Theme = themeOf(process.env);
  private readonly screen = openScreen(this.theme);
  private readonly undo: (() => void)[] = [];
  private pasted: string | undefined;
  private closed = false;

  constructor(private readonly events: TerminalEvents) {
    const { stdin, stdout } = process;
    this.screen.on('resize', () => events.resize());
    // Node's decoder waits for a key that arrives in pieces, and blessed's does not.
    emitKeypressEvents(stdin, { escapeCodeTimeout: ESCAPE_WAIT_MS } as unknown as Interface);
    this.listen(stdin, 'keypress', (_text: unknown, key: Key) => this.pressed(key));
    for (const event of ['end', 'error']) this.listen(stdin, event, () => events.end());
    for (const signal of ENDING_SIGNALS) this.listen(process, signal, () => events.end());
    // Ahead of whoever reports the error, so that the report lands on the user's own screen.
    for (const event of ['uncaughtExceptionMonitor', 'exit']) this.listen(process, event, () => this.close());
    stdin.setRawMode(true).resume();
    stdout.write(BRACKETED_PASTE.on);
  }

  /** Paints the whole screen afresh. Only the cells that differ are sent. */
  show(paint: (canvas: Canvas) => void): void {
    if (this.closed) return;
    const { cols, rows } = this.screen;
    this.screen.fillRegion(attributeOf({}), ' ', 0, cols, 0, rows);
    paint(new Canvas(this, cols, rows));
    this.screen.render();
  }

  put(x: number, y: number, cells: string, style: Style): void {
    const attribute = attributeOf(style);
    for (let at = 0; at < cells.length; at++) {
      this.screen.fillRegion(attribute, this.glyphFor(cells.charAt(at)), x + at, x + at + 1, y, y + 1);
    }
  }

  /** For when something else has written on the screen. */
  forget(): void {
    this.screen.realloc();
  }

  ring(): void {
    if (!this.closed) this.screen.program.write('\x07');
  }

  close(): void {
    if (this.closed) return;
    this.closed = true;
    // A terminal that has hung up refuses to be restored.
    process.stdin.on('error', () => undefined);
    for (const undo of this.undo) undo();
    process.stdout.write(BRACKETED_PASTE.off);
    this.screen.destroy();
    process.stdin.setRawMode(false).pause();
  }

  private glyphFor(cell: string): string {
    if (cell === SECOND_CELL) return ' ';
    const { charset, glyphs } = this.theme;
    if (cell <= '~' || charset === 'unicode') return cell;
    return Object.values(glyphs).some((glyph) => glyph.includes(cell)) ? cell : '?';
  }

  private listen(
    emitter: NodeJS.EventEmitter,
    event: string,
    listener: (text: never, key: never) => void,
  ): void {
    const untyped = listener as (...values: unknown[]) => void;
    emitter.prependListener(event, untyped);
    this.undo.push(() => emitter.removeListener(event, untyped));
  }

  private pressed({ name = '', sequence = '', ctrl, meta, shift }: Key): void {
    if (name === 'paste-start') this.pasted = '';
    else if (name === 'paste-end') this.endPaste();
    else if (this.pasted !== undefined && !(ctrl && name === 'c')) this.pasted += sequence;
    else if (name === 'escape') this.events.key(name);
    // A letter that is typed just after Esc looks like Alt and that letter.
    else if (meta && sequence.length === 2) this.split(sequence.charAt(1));
    else if (name === 'return') this.events.key('enter');
    else if (ctrl) this.control(name);
    else if (/^\P{Cc}$/u.test(sequence)) this.events.key(sequence);
    else this.events.key(shift ? `shift-${name}` : name);
  }

  private control(name: string): void {
    this.pasted = undefined;
    this.events.key(`ctrl-${name}`);
  }

  private split(letter: string): void {
    this.events.key('escape');
    this.events.key(letter);
  }

  private endPaste(): void {
    const text = this.pasted ?? '';
    this.pasted = undefined;
    this.events.paste(text);
  }
}

/**
 * blessed misreads today's terminfo files, and a small system has few of them. The dozen sequences that the console
 * sends are the same on every terminal of the VT100's line, so blessed's own description of xterm serves for all.
 */
function openScreen({ charset }: Theme): Screen {
  // A serial line knows no size.
  process.stdout.columns ||= 80;
  process.stdout.rows ||= 24;
  const screen = blessed.screen({
    terminal: createRequire(import.meta.url).resolve('blessed/usr/xterm-256color'),
    input: new PassThrough(),
    forceUnicode: charset === 'unicode',
    fullUnicode: true,
  }) as unknown as Screen;
  screen.tput.brokenACS = charset !== 'line-drawing';
  return screen;
}

/** blessed packs a cell's flags and two colours into one number. */
function attributeOf({ fg = DEFAULT_COLOUR, bg = DEFAULT_COLOUR, bold, underline, inverse }: Style): number {
  const flags = (bold ? 1 : 0) | (underline ? 2 : 0) | (inverse ? 8 : 0);
  return (flags << 18) | (fg << 9) | bg;
}
