// Errors and warnings as data. This file also runs in the browser.

/** Something that a cure tells the user to use. Each front end has its own name for it, or does not offer it. */
export type Control =
  | { readonly kind: 'option'; readonly name: string; readonly value?: string }
  | { readonly kind: 'operator-command'; readonly words: string }
  | { readonly kind: 'shell-command'; readonly words: string };

/** One way to put a problem right: words, and the controls that stand among them. */
export type Cure = readonly (string | Control)[];

/** Something that went wrong, or that had to be guessed. */
export interface Problem {
  /** A stable name for programs, such as `no-such-job`. */
  readonly code: string;
  /** What happened, in words that suit every front end. */
  readonly cause: string;
  /** Any one of these would put it right. */
  readonly cures: readonly Cure[];
  /** The setting that is at fault, such as `['devices', 'lp1', 'baud']`, so that a form can mark its field. */
  readonly key?: readonly string[] | undefined;
}

/** A front end's name for a control. If it has none, a cure that needs the control is not shown. */
export type Wording = (control: Control) => string | undefined;

/** A flag of the command line, which is also a parameter of an upload and, for some devices, a config key. */
export function option(name: string, value?: string | number): Control {
  return { kind: 'option', name, ...(value !== undefined && { value: String(value) }) };
}

export function operatorCommand(words: string): Control {
  return { kind: 'operator-command', words };
}

/** The words follow `chadbox`. */
export function shellCommand(words: string): Control {
  return { kind: 'shell-command', words };
}

/** A template tag, as in cure`use ${option('from', 'text')}`. */
export function cure(texts: TemplateStringsArray, ...parts: (string | number | Control | Cure)[]): Cure {
  return texts
    .flatMap((text, at) => {
      const part = parts[at] ?? [];
      return [text, typeof part === 'number' ? String(part) : part].flat();
    })
    .filter((part) => part !== '');
}

export function problem(code: string, cause: string, ...cures: (string | Cure)[]): Problem {
  return { code, cause, cures: cures.map((each) => (typeof each === 'string' ? [each] : each)) };
}

/** Whether any of the cures names this option, or with no name, any option. */
export function offersOption(cures: readonly Cure[], name?: string): boolean {
  return cures
    .flat()
    .some((part) => typeof part !== 'string' && part.kind === 'option' && part.name === (name ?? part.name));
}

const commandLineWording: Wording = (control) => {
  if (control.kind === 'option') return `--${control.name} ${control.value ?? ''}`.trimEnd();
  return `"chadbox ${control.kind === 'operator-command' ? 'op ' : ''}${control.words}"`;
};

/** For the consoles and the log, where an operator's command is typed as it is, and there are no flags. */
export const operatorWording: Wording = (control) => {
  if (control.kind === 'option') return undefined;
  return control.kind === 'operator-command' ? `"${control.words}"` : commandLineWording(control);
};

/** For a caller from another machine, who has none of the controls. */
export const remoteWording: Wording = () => undefined;

/** The cause, and then the cures that this front end can offer, as one line. */
export function describeProblem({ cause, cures }: Problem, wording: Wording = commandLineWording): string {
  const offered = cures
    .map((parts) => parts.map((part) => (typeof part === 'string' ? part : wording(part))))
    .filter((words) => !words.includes(undefined))
    .map((words) => words.join(''));
  return offered.length === 0 ? cause : `${cause}; ${offered.join(', or ')}`;
}

/** A problem that is thrown. Its `message` is worded for the command line. */
export class Failure<Code extends string = string> extends Error implements Problem {
  readonly cures: readonly Cure[];
  declare key?: readonly string[] | undefined;

  constructor(
    readonly code: Code,
    override readonly cause: string,
    ...cures: (string | Cure)[]
  ) {
    const facts = problem(code, cause, ...cures);
    super(describeProblem(facts));
    this.cures = facts.cures;
  }
}

/** The base of a class whose failures all have one code. */
export function failureWithCode(code: string): new (cause: string, ...cures: (string | Cure)[]) => Failure {
  return class extends Failure {
    constructor(cause: string, ...cures: (string | Cure)[]) {
      super(code, cause, ...cures);
    }
  };
}

/** A command was given wrongly, as opposed to failing. The exit status is 2. */
export class UsageError extends failureWithCode('usage') {}

/** What went wrong, in the words of whatever was thrown. */
export function reasonOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The code of a system or library error, such as `ENOENT`. */
export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined;
}

/** Whatever was thrown, as plain data. An error that is not a `Failure` has the code `failed`. */
export function toProblem(error: unknown): Problem {
  if (error instanceof Failure)
    return {
      ...problem(String(error.code), error.cause, ...error.cures),
      ...(error.key && { key: error.key }),
    };
  return problem('failed', reasonOf(error));
}

/** The same problem, with the file, line or card that it is about in front of its cause. */
export function withPrefix(prefix: string, { code, cause, cures }: Problem): Problem {
  return { code, cause: prefix + cause, cures };
}

export function toFailure({ code, cause, cures, key }: Problem): Failure {
  return Object.assign(new Failure(code, cause, ...cures), key && { key });
}
