import { UsageError } from '../../base/problem.js';
import type { Api, CallContext } from '../api/api.js';
import { choicesOf, fieldsOf, fromText } from '../api/from-text.js';
import { CALLS } from '../api/table.js';
import type { CallName, Result } from '../api/types.js';
import { timeOf, usageOf, type CommandView, type Reply } from '../views.js';

export interface CommandContext extends CallContext<'op'> {
  /** A slow terminal has a shorter form of the time. */
  readonly formatTime?: typeof timeOf;
}

/** The words for one call, which are the same on the consoles, on the page and in `chadbox op`. */
export interface OperatorCommand extends CommandView {
  readonly call: CallName;
  run(api: Api, words: readonly string[], context: CommandContext): Promise<Reply>;
}

interface CommandOptions extends Partial<Pick<CommandView, 'name' | 'label' | 'final' | 'costly'>> {
  /** The last operand takes all the words that are left. */
  readonly rest?: boolean;
  /** The fields of the request that are operands. Left out, all of them are. */
  readonly keys?: readonly string[];
  /** The field that each `--flag VALUE` fills. */
  readonly flags?: Readonly<Record<string, string>>;
}

export type Presenter<N extends CallName> = (
  result: Result<N>,
  request: { readonly fields: Readonly<Record<string, unknown>>; readonly formatTime: typeof timeOf },
) => string[] | Reply | Promise<string[]>;

/** The operands fill the fields of the call's request, in order. */
export function command<N extends CallName>(
  call: N,
  present: Presenter<N>,
  {
    name = call,
    label = name,
    final = false,
    costly = false,
    rest = false,
    keys,
    flags,
  }: CommandOptions = {},
): OperatorCommand {
  const schemas = fieldsOf(call);
  const slots = (keys ?? Object.keys(schemas)).map((key, at, all) => ({
    key,
    optional: schemas[key]?.safeParse(undefined).success ?? false,
    rest: rest && at === all.length - 1,
    choices: choicesOf(schemas[key]),
  }));
  const operands = slots.map((slot) => {
    const word = (slot.choices.join('|') || slot.key.toUpperCase()) + (slot.rest ? '...' : '');
    return slot.optional ? `[${word}]` : word;
  });
  const view = {
    name,
    slots,
    operands: operands.join(' '),
    summary: CALLS[call].summary,
    label,
    final,
    costly,
  };
  return {
    ...view,
    call,
    async run(api, words, { emit, formatTime = timeOf, ...context }) {
      const fields = Object.fromEntries(
        textsOf(view, flags, words).map(([key, text, what]) => [key, fromText(schemas[key], text, what)]),
      );
      const result = await api.answer(call, fields, {
        ...context,
        emit: async (line) => (typeof line === 'string' ? emit?.(line) : undefined),
      });
      const shown = await present(result, { fields, formatTime });
      return Array.isArray(shown) ? { lines: shown, data: result } : shown;
    },
  };
}

/** For each field that the words fill: its key, its text, and what a refusal calls it. */
function textsOf(
  view: CommandView,
  flags: CommandOptions['flags'],
  words: readonly string[],
): [key: string, text: string, what: string][] {
  const texts: [string, string, string][] = [];
  const operands: string[] = [];
  for (let left = [...words], word; (word = left.shift()) !== undefined;) {
    const [, flag, joined] = /^--([^=]*)(?:=(.*))?$/s.exec(word) ?? [];
    if (!flags || flag === undefined) {
      operands.push(word);
      continue;
    }
    const key = Object.hasOwn(flags, flag) && flags[flag];
    if (!key)
      throw new UsageError(
        `${view.name} has no flag --${flag}`,
        `it has --${Object.keys(flags).join(', --')}`,
      );
    const value = joined ?? left.shift();
    if (value === undefined) throw new UsageError(`--${flag} needs a value after it`);
    texts.push([key, value, `--${flag}`]);
  }
  const tooFew = operands.length < view.slots.filter(({ optional }) => !optional).length;
  if (tooFew || (operands.length > view.slots.length && !view.slots.at(-1)?.rest))
    throw new UsageError(`usage: ${usageOf(view)}`);
  view.slots.slice(0, operands.length).forEach(({ key, rest }, at) => {
    texts.push([key, operands.slice(at, rest ? undefined : at + 1).join(' '), key.toUpperCase()]);
  });
  return texts;
}
