import { cure, option, problem, type Cure, type Problem } from '../base/problem.js';

export const BARE_CR = ['newline', 'overprint'] as const;
export const CONTROLS = ['obey', 'drop', 'show'] as const;

/** The options that settle guesses about text, and the callback for the guesses that remain. */
export interface TextOptions {
  /** What a CR with no LF does. By default, each run of them is judged. */
  readonly bareCr?: (typeof BARE_CR)[number] | undefined;
  /**
   * What becomes of control characters. `obey` moves the paper for DEC's and drops a terminal's escape sequences, `drop`
   * leaves out all, and `show` prints each as `?`. By default, each of DEC's is judged, with a warning.
   */
  readonly controls?: (typeof CONTROLS)[number] | undefined;
  /** The file is known to move its paper with DEC's controls, so that none of them needs evidence of its own. */
  readonly hasDecControls?: boolean | undefined;
  /** Called once for each kind of guess. The cause says where the guess was made, and the cure settles it. */
  readonly warn?: ((guess: Problem) => void) | undefined;
}

/** The guesses made about one document, shared by the stages that read it. */
export class Guesses {
  /** The last stage keeps this, so that those before it can number the lines that they pass on. */
  linesRead = 0;
  private readonly told = new Set<string>();

  constructor(readonly options: TextOptions = {}) {}

  /** Lets a caller skip the search for a guess's place when the guess would not be reported. */
  wouldTell(kind: string): boolean {
    return this.options.warn !== undefined && !this.told.has(`guessed-${kind}`);
  }

  tell(kind: string, cause: string, ...cures: Cure[]): void {
    this.report(problem(`guessed-${kind}`, cause, ...cures));
  }

  report(guess: Problem): void {
    if (this.told.has(guess.code)) return;
    this.told.add(guess.code);
    this.options.warn?.(guess);
  }
}

/** The cure for a guess: give an option, with any one of these values. */
export function settleWith(name: string, ...values: (string | number)[]): Cure {
  return cure`settle it with ${anyOption(name, values)}`;
}

/** Such as `--from asa or --from text`. */
export function anyOption(name: string, values: readonly (string | number)[]): Cure {
  return values.flatMap((value) => [' or ', option(name, value)]).slice(1);
}
