import type { ApplianceState } from './appliance-state.js';
import type { Canvas } from './canvas.js';
import type { Theme } from './theme.js';

/** What a key does. The line of keys and the help are both made from these. */
export interface Binding {
  readonly keys: readonly string[];
  /** How the keys are written, if not as the first of them. */
  readonly written?: string;
  /** A word or two for the line of keys. Without one, the key is not on that line. */
  readonly label?: string;
  /** Without one, the key is not in the help. */
  readonly help?: string;
  run(key: string): void;
}

/** Fills the screen between the banner and the command line. */
export interface View {
  paint(canvas: Canvas): void;
  bindings(): readonly Binding[];
  close?(): void;
}

/** Shows one of a job's documents, under a heading that is not its own. */
export interface DocumentViewer extends View {
  /** Where it is in the document. */
  readonly notes: readonly string[];
}

/** What a view can ask of the console. */
export interface Controls {
  readonly appliance: ApplianceState;
  readonly theme: Theme;
  redraw(): void;
  open(view: View): void;
  say(text: string): void;
  /** Gives an operator command. */
  runCommand(...words: readonly (string | number)[]): void;
  /** Opens the command line with the start of a command on it. */
  suggest(text: string): void;
  confirm(question: string, then: () => void): void;
  ask(label: string, answer: string, then: (answer: string) => void): void;
}

/** The keys that move through anything long. The distance is in rows, and is infinite for Home and End. */
export function scrolling(move: (distance: number) => void, screenful: () => number): Binding[] {
  return [
    { keys: ['up', 'k'], run: () => move(-1) },
    { keys: ['down', 'j'], run: () => move(1) },
    { keys: ['pageup'], run: () => move(-Math.max(1, screenful())) },
    { keys: ['pagedown', ' '], run: () => move(Math.max(1, screenful())) },
    { keys: ['home', '<'], run: () => move(-Infinity) },
    { keys: ['end', '>'], run: () => move(Infinity) },
  ];
}

export function writtenAs({ keys: [key = ''], written }: Binding): string {
  return written ?? (key.length > 1 ? key.charAt(0).toUpperCase() + key.slice(1) : key);
}
