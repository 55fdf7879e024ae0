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
  /** Hears of each kind of guess once, as `line 5: what was done; the flag that settles it`. */
  readonly warn?: ((doubt: string) => void) | undefined;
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

  tell(kind: string, doubt: string): void {
    if (!this.wouldTell(kind)) return;
    this.told.add(kind);
    this.options.warn?.(doubt);
  }
}

/** A flag, and its value if one follows. */
const FLAG = /(--[a-z]+(?:-[a-z]+)?)(?: (?!or\b|if\b|to\b)([\w-]+))?/g;

/**
 * An error or a doubt for someone who has a config file and no command line. `keys` gives the key, or the whole setting,
 * that stands for each flag. A cure that needs any other flag is left out.
 */
export function inKeys(message: string, keys: Readonly<Record<string, string>>): string {
  const at = message.lastIndexOf('; ');
  if (at < 0) return message;
  const [cause, cure] = [message.slice(0, at), message.slice(at)];
  if (Array.from(cure.matchAll(FLAG)).some(([, flag = '']) => !keys[flag])) return cause;
  const setting = (_: string, flag: string, value?: string): string => {
    const key = keys[flag] ?? flag;
    if (value === undefined) return key.includes('=') ? key : `the key "${key}"`;
    return flag === '--record-length' ? `${key} = ${value}` : `${key} = "${value}"`;
  };
  return cause + cure.replace(FLAG, setting);
}
