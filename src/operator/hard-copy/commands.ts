// The operator's commands as a slow terminal with one case takes them.
import { UsageError } from '../../base/usage-error.js';
import { Users } from '../../spool/users.js';
import { done, type OperatorCommand, type OperatorContext } from '../command.js';
import { describeMessage, timeOf, usageOf, type Message } from '../views.js';

/** Anyone in the room can reach the keyboard, so a command is taken only if it is known to touch no file. */
const TAKEN = (
  'ack log jobs job hold release priority cancel purge rerun accept repunch reprint reroute ' +
  'devices start stop drain end back skip tof test sessions tell logoff shutdown'
).split(' ');
const DEFAULT_ROWS = '5';
const MAX_LINES = 20;

export interface TypedCommand {
  readonly command: OperatorCommand;
  readonly operands: readonly string[];
}

/** The command that a line asks for, with its names spelt as the appliance has them. */
export function orderOf(
  line: string,
  all: readonly OperatorCommand[],
  context: OperatorContext,
): TypedCommand {
  const [verb = '', ...words] = line.split(/ +/);
  const name = verb.toLowerCase();
  const taken = all.filter((command) => TAKEN.includes(command.name));
  const command = [...taken, help(taken)].find((candidate) => candidate.name === name.replace('?', 'help'));
  if (!command) {
    const elsewhere = all.some((candidate) => candidate.name === name);
    throw new UsageError(elsewhere ? `${name} is not taken at this console` : `no command ${verb}; try help`);
  }
  const slots = command.operands.split(' ');
  const operands = words.map((word, at) => (/TEXT/.test(slots[at] ?? 'TEXT') ? word : spelt(word, context)));
  return { command, operands: slots[operands.length] === '[COUNT]' ? [...operands, DEFAULT_ROWS] : operands };
}

function spelt(word: string, { dispatcher, spool }: OperatorContext): string {
  const names = [...dispatcher.devices.map(({ name }) => name), ...Users.of(spool).names()];
  const lower = word.toLowerCase();
  return names.includes(word) ? word : (names.find((name) => name.toLowerCase() === lower) ?? lower);
}

function help(commands: readonly OperatorCommand[]): OperatorCommand {
  return {
    name: 'help',
    operands: '[COMMAND]',
    summary: 'list the commands, or explain one',
    run([name]) {
      const command = commands.find((candidate) => candidate.name === name);
      return done(
        command ? `${usageOf(command)}: ${command.summary}` : commands.map((each) => each.name).join(' '),
      );
    },
  };
}

export function messageLine(message: Message): string {
  return `${message.id} ${timeOf(message.time).slice(11, 16)} ${describeMessage(message)}`;
}

/** Without the padding of tables and today's date, since every blank takes as long as a letter. */
export function brief(lines: readonly string[]): string[] {
  const today = new RegExp(`${timeOf(Date.now()).slice(0, 10)} (\\d\\d:\\d\\d):\\d\\d`, 'g');
  const kept = lines
    .map((line) => line.replace(today, '$1').replace(/ {2,}/g, '  ').trim())
    .filter((line) => line !== '');
  return kept.length > MAX_LINES
    ? [...kept.slice(0, MAX_LINES), `and ${kept.length - MAX_LINES} more lines`]
    : kept;
}

/** Broken between words where it can be, with a line end after each part. */
export function folded(text: string, columns: number): string {
  const parts = text.match(new RegExp(`\\S.{0,${columns - 1}}(?= |$)|\\S{${columns}}`, 'gu')) ?? [];
  return parts.map((part) => `${part.trimEnd()}\n`).join('');
}
