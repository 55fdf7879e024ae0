import { printable } from '../media/printable.js';
import type { Canvas } from './canvas.js';
import type { Completion } from './completion.js';
import { clamp, widthOf, type Line } from './styled-line.js';

const MAX_CHARACTERS = 1000;
const MAX_HISTORY = 500;

export interface PromptOptions {
  readonly label: string;
  readonly text: string;
  /** Oldest first. What is entered is added to it. */
  readonly history?: string[];
  readonly complete?: (text: string) => Completion;
  entered(text: string): void;
}

/** A line being typed. */
export class Prompt {
  private characters: string[] = [];
  private at = 0;
  private recalled: number;
  /** What had been typed before the history was called on. */
  private draft = '';

  constructor(
    private readonly options: PromptOptions,
    private readonly close: () => void,
  ) {
    this.recalled = options.history?.length ?? 0;
    this.insert(options.text);
  }

  insert(text: string): void {
    const added = Array.from(printable(text.replace(/\s/g, ' '))).slice(
      0,
      MAX_CHARACTERS - this.characters.length,
    );
    this.characters.splice(this.at, 0, ...added);
    this.at += added.length;
  }

  press(key: string): void {
    const { length } = this.characters;
    const moves = new Map([
      ['left', this.at - 1],
      ['right', this.at + 1],
      ['home', 0],
      ['ctrl-a', 0],
      ['end', length],
      ['ctrl-e', length],
    ]);
    if (moves.has(key)) this.at = clamp(moves.get(key) ?? 0, 0, length);
    else if (key === 'enter') this.enter();
    else if (key === 'escape' || key === 'ctrl-c' || (key === 'backspace' && length === 0)) this.close();
    else if (key === 'backspace') this.erase(this.at - 1, this.at);
    else if (key === 'delete' || key === 'ctrl-d') this.erase(this.at, this.at + 1);
    else if (key === 'ctrl-u') this.erase(0, this.at);
    else if (key === 'ctrl-k') this.erase(this.at, length);
    else if (key === 'ctrl-w') this.erase(Array.from(this.before.replace(/\S*\s*$/, '')).length, this.at);
    else if (key === 'up' || key === 'down') this.recall(key === 'up' ? -1 : 1);
    else if (key === 'tab') this.complete();
    else if (Array.from(key).length === 1) this.insert(key);
  }

  /** Two rows: the line itself, and a hint beneath it. */
  paint(canvas: Canvas): void {
    const { palette } = canvas.theme;
    const before: Line = [[` ${this.options.label}: `, palette.key], [this.before]];
    const [under = ' ', ...after] = this.characters.slice(this.at);
    const x = Math.min(0, canvas.width - 2 - widthOf(before));
    canvas.write(x, 0, [...before, [under, { inverse: true }], [after.join('')]]);
    canvas.write(1, 1, this.hint(canvas));
  }

  private get before(): string {
    return this.characters.slice(0, this.at).join('');
  }

  private hint({ theme: { palette } }: Canvas): Line {
    const completion = this.options.complete?.(this.before);
    if (!completion) return [['Enter', palette.key], [' done  '], ['Esc', palette.key], [' never mind']];
    const { usage, choices } = completion;
    const next: Line = choices.length > 0 ? [['Tab', palette.key], [` ${choices.join('  ')}`]] : [];
    if (!usage) return next;
    const [form, summary] = usage;
    const told = choices.length === 0 || !/\s/.test(this.before.trimStart());
    return [[`${form}  `, palette.strong], ...(told ? [[summary, palette.faint] as const] : next)];
  }

  private erase(from: number, to: number): void {
    if (from < 0) return;
    this.characters.splice(from, to - from);
    this.at = from;
  }

  private enter(): void {
    const text = this.characters.join('').trim();
    const { history } = this.options;
    if (history && text !== '' && history.at(-1) !== text && history.push(text) > MAX_HISTORY)
      history.shift();
    this.close();
    this.options.entered(text);
  }

  private recall(step: number): void {
    const { history = [] } = this.options;
    if (this.recalled === history.length) this.draft = this.characters.join('');
    this.recalled = clamp(this.recalled + step, 0, history.length);
    this.erase(0, this.characters.length);
    this.insert(history[this.recalled] ?? this.draft);
  }

  /** Goes as far as the choices agree. */
  private complete(): void {
    const { begun = '', choices = [] } = this.options.complete?.(this.before) ?? {};
    let [shared = ''] = choices;
    while (!choices.every((choice) => choice.startsWith(shared))) shared = shared.slice(0, -1);
    if (shared === '' || shared.length < begun.length) return;
    this.erase(this.at - Array.from(begun).length, this.at);
    this.insert(choices.length === 1 ? `${shared} ` : shared);
  }
}
