import { cure, option, problem, type Cure, type Problem } from '../base/problem.js';

export const BARE_CR = ['newline', 'overprint'] as const;
export const CONTROLS = ['obey', 'drop', 'show'] as const;

/** What settles the guesses that reading text may need, and who hears of those that are left. */
export interface TextOptions {
  /** What a CR with no LF does. Left out, each run of them is judged. */
  readonly bareCr?: (typeof BARE_CR)[number] | undefined;
  /**
   * What becomes of control characters. `obey` moves the paper for DEC's and drops a terminal's escape sequences, `drop`
   * leaves out all, and `show` prints each as `?`. Left out: `obey`, with a warning.
   */
  readonly controls?: (typeof CONTROLS)[number] | undefined;
  /** Called once for each kind of guess. The cause says where the guess was made, and the cure settles it. */
  readonly warn?: ((guess: Problem) => void) | undefined;
}

/** The guesses made about one document, shared by the stages that read it. */
export class Guesses {
  /** The last stage keeps this, so that those before it can number the lines that they pass on. */
  linesRead = 0;
  readonly options: TextOptions;
  private readonly told = new Set<string>();

  constructor(options: TextOptions = {}) {
    this.options = options;
  }

  /** Saves the search for a place that would not be reported. */
  wouldTell(kind: string): boolean {
    return this.options.warn !== undefined && !this.told.has(kind);
  }

  tell(kind: string, cause: string, ...cures: Cure[]): void {
    if (!this.wouldTell(kind)) return;
    this.told.add(kind);
    this.options.warn?.(problem(`guessed-${kind}`, cause, ...cures));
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
