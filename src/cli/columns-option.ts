import { InvalidArgumentError, Option } from 'commander';
import { CARD_COLUMNS } from '../media/card.js';
import type { Columns } from '../media/checks/sequence-field.js';

export function columnsOption(): Option {
  return new Option('--columns <first-last>', 'the sequence field (default: 73-80)').argParser(columnsOf);
}

function columnsOf(text: string): Columns {
  const [first = 0, last = 0] = /^(\d+)-(\d+)$/.exec(text)?.slice(1).map(Number) ?? [];
  if (first >= 1 && first <= last && last <= CARD_COLUMNS) return { first, last };
  throw new InvalidArgumentError(`Give the first and last, from 1 to ${CARD_COLUMNS}, as in 73-80.`);
}
