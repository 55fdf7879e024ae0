// The operator's commands as a slow terminal with one case takes them.
import type { OperatorContext } from '../api/types.js';
import type { OperatorCommand } from '../commands/command.js';
import { COMMANDS } from '../commands/standard.js';
import { UsageError } from '../../base/problem.js';
import { Users } from '../../spool/users.js';
import { describeMessage, timeOf, usageOf, type Message } from '../views.js';

/** Anyone in the room can reach the keyboard, so a command is taken only if it is known to touch no file. */
const TAKEN = (
  'ack log jobs job hold release priority cancel purge rerun accept repunch reprint reroute ' +
  'devices hosts start stop drain end back skip tof test sessions tell logoff shutdown'
).split(' ');
const DEFAULT_ROWS = '5';
const MAX_LINES = 20;

export interface TypedCommand {
  readonly command: OperatorCommand;
  readonly operands: readonly string[];
}

/** The command that a line asks for, with its names spelt as the appliance has them. A request for help gives the text. */
export function parseLine(line: string, context: OperatorContext): TypedCommand | string {
  const [verb = '', ...words] = line.split(/ +/);
  const name = verb.toLowerCase();
  if (name === 'help' || name === '?') return help(words[0]?.toLowerCase());
  const command = COMMANDS.find((candidate) => candidate.name === name);
  if (!command) throw new UsageError(`no command ${verb}`, 'try help');
  if (!TAKEN.includes(name)) throw new UsageError(`${name} is not taken at this console`);
  const { slots } = command;
  const isText = (at: number): boolean => slots.slice(0, at + 1).some(({ rest }) => rest);
  const operands = words.map((word, at) => (isText(at) ? word : spelt(word, context)));
  return {
    command,
    operands: slots[operands.length]?.key === 'count' ? [...operands, DEFAULT_ROWS] : operands,
  };
}

function spelt(word: string, { dispatcher, spool }: OperatorContext): string {
  const names = [...dispatcher.devices.map(({ name }) => name), ...Users.of(spool).names()];
  const lower = word.toLowerCase();
  return names.includes(word) ? word : (names.find((name) => name.toLowerCase() === lower) ?? lower);
}

function help(name: string | undefined): string {
  const taken = COMMANDS.filter((command) => TAKEN.includes(command.name));
  const command = taken.find((candidate) => candidate.name === name);
  return command ? `${usageOf(command)}: ${command.summary}` : taken.map((each) => each.name).join(' ');
}

/** Today's date is left out, and its seconds too. */
export function briefTime(time: number): string {
  const full = timeOf(time);
  return full.startsWith(timeOf(Date.now()).slice(0, 10)) ? full.slice(11, 16) : full;
}

export function messageLine(message: Message): string {
  return `${message.id} ${timeOf(message.time).slice(11, 16)} ${describeMessage(message)}`;
}

/** Drops the padding of tables, since every blank takes as long to type as a letter. */
export function brief(lines: readonly string[]): string[] {
  const kept = lines.map((line) => line.replace(/ {2,}/g, '  ').trim()).filter((line) => line !== '');
  return kept.length > MAX_LINES
    ? [...kept.slice(0, MAX_LINES), `and ${kept.length - MAX_LINES} more lines`]
    : kept;
}

/** Broken between words where it can be, with a line end after each part. */
export function folded(text: string, columns: number): string {
  const parts = text.match(new RegExp(`\\S.{0,${columns - 1}}(?= |$)|\\S{${columns}}`, 'gu')) ?? [];
  return parts.map((part) => `${part.trimEnd()}\n`).join('');
}
