import { UsageError } from '../base/usage-error.js';
import type { Dispatcher } from '../dispatch/dispatcher.js';
import type { Spool } from '../spool/spool.js';
import { usageOf, type CommandView, type Reply } from './views.js';

/** What the operator has to work with. */
export interface OperatorContext {
  readonly spool: Spool;
  readonly dispatcher: Dispatcher;
  /** Asks the appliance to stop in good order. */
  shutDown(): void;
}

export interface CommandContext extends OperatorContext {
  /** Those of the command's flags that were given. */
  readonly flags?: Readonly<Partial<Record<string, string>>>;
  /** Aborts when the operator stops waiting. */
  readonly signal: AbortSignal;
  /** Shows a line at once, for a command that takes its time. */
  say(line: string): Promise<void>;
}

/** One operator command, the same on the console and in `chadbox op`. */
export interface OperatorCommand {
  readonly name: string;
  /** Such as `JOB [OUTPUT]` or `USER TEXT...`. The number of words given is checked against it. */
  readonly operands: string;
  readonly summary: string;
  /** The flags that it takes, each with a value: `since` stands for `--since WHEN`. */
  readonly flags?: readonly string[];
  /** What it does cannot be undone, so the console asks first. */
  readonly final?: boolean;
  run(operands: readonly string[], context: CommandContext): Reply | Promise<Reply>;
}

export async function runCommand(
  commands: readonly OperatorCommand[],
  [name = '', ...words]: readonly string[],
  context: CommandContext,
): Promise<Reply> {
  if (name.toLowerCase() === 'help')
    return help(words.length > 0 ? words.map((each) => named(commands, each)) : commands);
  const command = named(commands, name);
  const { operands, flags } = withoutFlags(command, words);
  const slots = command.operands.split(' ').filter((slot) => slot !== '');
  const least = slots.filter((slot) => !slot.startsWith('[')).length;
  const most = command.operands.includes('...') ? Infinity : slots.length;
  if (operands.length < least || operands.length > most) throw new UsageError(`usage: ${usageOf(command)}`);
  return command.run(operands, { ...context, flags });
}

function withoutFlags(
  { name, flags: known }: OperatorCommand,
  words: readonly string[],
): Pick<CommandContext, 'flags'> & { operands: string[] } {
  const operands: string[] = [];
  const flags: Record<string, string> = {};
  for (let rest = [...words], word; (word = rest.shift()) !== undefined;) {
    const [, flag, joined] = (known && /^--([^=]*)(?:=(.*))?$/s.exec(word)) ?? [];
    if (flag === undefined) {
      operands.push(word);
      continue;
    }
    if (!known?.includes(flag))
      throw new UsageError(`${name} has no flag --${flag}; it has --${known?.join(', --') ?? ''}`);
    const value = joined ?? rest.shift();
    if (value === undefined) throw new UsageError(`--${flag} needs a value after it`);
    flags[flag] = value;
  }
  return { operands, flags };
}

/** The reply of a command that only has to say that it was done. */
export function done(text: string): Reply {
  return { lines: [text], data: { message: text } };
}

export function wholeNumber(word: string, what: string, most = Number.MAX_SAFE_INTEGER): number {
  if (/^\d+$/.test(word) && Number(word) <= most) return Number(word);
  const limit = most === Number.MAX_SAFE_INTEGER ? '' : ` up to ${most}`;
  throw new UsageError(`${what} must be a whole number${limit}, not "${word}"`);
}

/** Takes `12` or `JOB12`. */
export function jobNumber(word = ''): number {
  return wholeNumber(word.replace(/^job(?=\d)/i, ''), 'JOB');
}

function named(commands: readonly OperatorCommand[], name: string): OperatorCommand {
  const command = commands.find((candidate) => candidate.name === name.toLowerCase());
  if (!command) throw new UsageError(`there is no operator command "${name}"; "chadbox op help" lists them`);
  return command;
}

function help(commands: readonly OperatorCommand[]): Reply {
  const width = Math.max(...commands.map((command) => usageOf(command).length));
  return {
    lines: commands.map((command) => `${usageOf(command).padEnd(width)}  ${command.summary}`),
    data: commands.map(({ name, operands, summary, final = false }): CommandView => {
      return { name, operands, summary, final };
    }),
  };
}
