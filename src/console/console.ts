import type { Client } from '../operator/api/client.js';
import { ApplianceState } from './appliance-state.js';
import type { Canvas } from './canvas.js';
import { CommandRunner } from './command-runner.js';
import { completionOf, wordsOf } from './completion.js';
import { helpPage } from './help.js';
import { Overview } from './overview.js';
import { Prompt, type PromptOptions } from './prompt.js';
import { keysLine, paintBanner } from './status-lines.js';
import { widthOf, wrapped, type Line } from './styled-line.js';
import { Terminal } from './terminal.js';
import type { Theme, Style } from './theme.js';
import type { Binding, Controls, View } from './view.js';

const SMALLEST = { width: 60, height: 16 };
const MAX_ANSWER_LINES = 4;

interface ConsoleOptions {
  /** Which appliance this is, for the banner. */
  readonly place: string;
  /** The demo's key: it feeds the reader, and says what it did. */
  readonly feed?: () => string;
  /** Where a browser opens the same room. It is shown at the start, and at a key. */
  readonly address?: string;
}

/** The operator's screen, from its opening until `closed`. */
export class OperatorConsole implements Controls {
  readonly appliance: ApplianceState;
  readonly closed: Promise<void>;
  private readonly life = new AbortController();
  private readonly terminal: Terminal;
  private readonly overview: Overview;
  private readonly commandRunner: CommandRunner;
  /** Over the overview, the last on top. */
  private readonly views: View[] = [];
  private readonly history: string[] = [];
  private help: View | undefined;
  private prompt: Prompt | undefined;
  private question: { readonly text: string; readonly then: () => void } | undefined;
  private answer: { readonly text: string; readonly style: Style } | undefined;
  private drawing: NodeJS.Immediate | undefined;

  constructor(
    client: Client,
    private readonly options: ConsoleOptions,
  ) {
    this.terminal = new Terminal({
      key: (key) => this.press(key),
      paste: (text) => this.paste(text),
      resize: () => this.redraw(),
      end: () => this.close(),
    });
    this.appliance = new ApplianceState(client, {
      changed: () => this.redraw(),
      alerted: () => this.terminal.ring(),
    });
    this.overview = new Overview(this);
    this.commandRunner = new CommandRunner(this, (text) =>
      this.say(`ERROR: ${text}`, this.theme.palette.bad),
    );
    this.closed = this.appliance.watch(this.life.signal);
    this.showAddress();
  }

  get theme(): Theme {
    return this.terminal.theme;
  }

  close(): void {
    this.life.abort();
    this.commandRunner.close();
    for (const view of [this.overview, ...this.views]) view.close?.();
    this.terminal.close();
  }

  /** However much changes in one turn of the event loop, the screen is painted once. */
  redraw(): void {
    this.drawing ??= setImmediate(() => {
      this.drawing = undefined;
      this.terminal.show((canvas) => this.paint(canvas));
    });
  }

  open(view: View): void {
    this.views.push(view);
    this.answer = undefined;
    this.redraw();
  }

  say(text: string, style: Style = this.theme.palette.plain): void {
    this.answer = text === '' ? undefined : { text, style };
    this.redraw();
  }

  runCommand(...words: readonly (string | number)[]): void {
    this.commandRunner.runCommand(words.map(String));
  }

  suggest(text: string): void {
    const complete = (typed: string): ReturnType<typeof completionOf> => completionOf(typed, this.appliance);
    this.openPrompt({
      label: '',
      text,
      history: this.history,
      complete,
      entered: (line) => this.runLine(line),
    });
  }

  confirm(text: string, then: () => void): void {
    this.question = { text, then };
  }

  ask(label: string, text: string, entered: (answer: string) => void): void {
    this.openPrompt({ label, text, entered });
  }

  private openPrompt(options: PromptOptions): void {
    this.prompt = new Prompt(options, () => (this.prompt = undefined));
  }

  private runLine(line: string): void {
    const words = wordsOf(line);
    if (/^(q|quit|exit)$/i.test(line)) this.close();
    else if (/^(help|\?)$/i.test(line)) this.showHelp();
    else if (words.length > 0) this.commandRunner.runCommand(words);
  }

  private showAddress(): void {
    const { address } = this.options;
    this.say(address === undefined ? '' : `In a browser: ${address}`);
  }

  private showHelp(): void {
    if (this.view !== this.help) this.open((this.help = helpPage(this, this.overview, this.globalKeys())));
  }

  private get view(): View {
    return this.views.at(-1) ?? this.overview;
  }

  private globalKeys(): Binding[] {
    const { feed, address } = this.options;
    const back = (): void => this.views.pop()?.close?.();
    const help = 'leave a viewer, or the console';
    const leaving: Binding =
      this.views.length > 0
        ? { keys: ['q', 'escape'], label: 'back', help, run: back }
        : { keys: ['q'], label: 'quit', help, run: () => this.close() };
    const feeding = feed && { label: 'feed a deck', help: 'put the sample deck in the reader' };
    const acknowledge = (): void => this.overview.pinned.acknowledge();
    return [
      {
        keys: [':'],
        help: 'type a command from the list below; Tab completes it',
        run: () => this.suggest(''),
      },
      ...(feed ? [{ keys: ['f'], ...feeding, run: () => this.say(feed()) }] : []),
      ...(address === undefined
        ? []
        : [
            {
              keys: ['o'],
              label: 'browser',
              help: 'show the address of the web page',
              run: () => this.showAddress(),
            },
          ]),
      { keys: ['a'], help: 'acknowledge the newest pinned message', run: acknowledge },
      { keys: ['?', 'f1'], label: 'help', run: () => this.showHelp() },
      leaving,
      {
        keys: ['ctrl-l'],
        written: 'Ctrl-L',
        help: 'paint the screen afresh',
        run: () => this.terminal.forget(),
      },
      { keys: ['ctrl-c'], run: () => this.close() },
    ];
  }

  private press(key: string): void {
    const { question, prompt } = this;
    this.answer = this.question = undefined;
    this.redraw();
    if (question) {
      if (key.toLowerCase() === 'y') question.then();
      else this.say('nothing was done');
    } else if (prompt) {
      prompt.press(key);
    } else {
      [...this.view.bindings(), ...this.globalKeys()].find(({ keys }) => keys.includes(key))?.run(key);
    }
  }

  /** Pasted text is never taken for keys. */
  private paste(text: string): void {
    this.question = undefined;
    if (!this.prompt) this.suggest('');
    this.prompt?.insert(text);
    this.redraw();
  }

  private paint(canvas: Canvas): void {
    const { width, height } = canvas;
    if (width < SMALLEST.width || height < SMALLEST.height) {
      const text = `The console needs at least ${SMALLEST.width}x${SMALLEST.height}. Press q to quit.`;
      wrapped(text, width).forEach((line, y) => canvas.write(0, y, [[line]]));
      return;
    }
    paintBanner(canvas, this.options.place, this.appliance);
    const urgent = this.views.length > 0 ? this.overview.pinned.newestLine() : undefined;
    if (urgent) canvas.write(0, 1, urgent);
    const top = urgent ? 2 : 1;
    this.view.paint(canvas.rows(top, height - top - 2));
    if (this.prompt) this.prompt.paint(canvas.rows(height - 2, 2));
    else this.paintFoot(canvas);
  }

  private paintFoot(canvas: Canvas): void {
    const { width, height } = canvas;
    const { palette } = this.theme;
    const said = this.question ? { text: this.question.text, style: palette.wary } : this.answer;
    const lines = said ? wrapped(said.text, width - 2).slice(0, MAX_ANSWER_LINES) : [];
    lines.forEach((text, at) =>
      canvas.write(0, height - 1 - lines.length + at, [[` ${text}`.padEnd(width), said?.style]]),
    );
    if (this.question) {
      canvas.write(1, height - 1, [['y', palette.key], [' yes  '], ['any other key', palette.key], [' no']]);
      return;
    }
    const globalKeys = this.globalKeys();
    const lasting = globalKeys.filter(({ keys }) => keys.includes('?') || keys.includes('q'));
    const right = keysLine(canvas, lasting, width);
    canvas.writeRight(height - 1, right);
    canvas.write(0, height - 1, keysLine(canvas, this.view.bindings(), width - widthOf(right)));
    const hint: Line = [
      [':', palette.key],
      [' to type a command', palette.faint],
    ];
    if (!said) canvas.write(1, height - 2, hint);
    const others = globalKeys.filter((binding) => !lasting.includes(binding));
    canvas.writeRight(
      height - 2,
      keysLine(canvas, others, width - 1 - (lines.at(-1)?.length ?? widthOf(hint))),
    );
  }
}
