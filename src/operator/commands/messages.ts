import { done, wholeNumber, type OperatorCommand } from '../command.js';
import { describeMessage, timeOf } from '../views.js';

const DEFAULT_SHOWN = 10_000;
const MAX_SHOWN = 100_000;

/** How many rows a listing command was asked for. */
export function rowsWanted(word: string | undefined): number {
  return word === undefined ? DEFAULT_SHOWN : wholeNumber(word, 'COUNT', MAX_SHOWN);
}

export const messageCommands: readonly OperatorCommand[] = [
  {
    name: 'log',
    operands: '[COUNT]',
    summary: 'show the latest messages; * marks those that are pinned',
    run([count], { spool }) {
      const messages = spool.messages.list({ limit: rowsWanted(count) });
      const width = String(messages.at(-1)?.id).length;
      const lines = messages.map(
        (message) =>
          `${String(message.id).padStart(width)}${message.pinned ? '*' : ' '} ${timeOf(message.time)} ${describeMessage(message)}`,
      );
      return { lines, data: messages };
    },
  },
  {
    name: 'ack',
    operands: '[MESSAGE]',
    summary: 'acknowledge a pinned message, or all of them',
    run([id], { spool }) {
      const { messages } = spool;
      const ids =
        id === undefined
          ? messages.pinned(MAX_SHOWN).map((message) => message.id)
          : [wholeNumber(id, 'MESSAGE')];
      const count = spool.transaction(() => ids.filter((each) => messages.acknowledge(each)).length);
      if (id !== undefined && count === 0)
        throw new Error(`message ${id} is not pinned; "log" marks those that are`);
      return done(`${count} acknowledged`);
    },
  },
];
