import { CARD_COLUMNS } from '../../media/card.js';

/** Columns of a card, from 1, both ends included. */
export interface Field {
  readonly first: number;
  readonly last: number;
}

interface ControlCard {
  readonly verb: 'JOB' | 'LIST' | 'PUNCH' | 'SORT' | 'EOJ';
  readonly operand: string;
}

/** Columns 73-80 are left for sequence numbers. */
const STATEMENT_COLUMNS = 72;
const CONTROL = /^\$(JOB|LIST|PUNCH|SORT|EOJ)(?: +(.*))?$/i;

/** Any other card is data, even one that starts with a dollar sign. */
export function controlCard(text: string): ControlCard | undefined {
  const [, verb, operand = ''] = CONTROL.exec(text.slice(0, STATEMENT_COLUMNS).trimEnd()) ?? [];
  return verb === undefined ? undefined : { verb: verb.toUpperCase() as ControlCard['verb'], operand };
}

/** Reads `1-10,20`, the most significant field first. No operand means the whole card. */
export function sortFields(operand: string): Field[] | undefined {
  if (operand === '') return [{ first: 1, last: CARD_COLUMNS }];
  const fields = operand.split(/ *, *| +/).map((range) => {
    const [, first, last = first] = /^(\d+)(?:-(\d+))?$/.exec(range) ?? [];
    return { first: Number(first), last: Number(last) };
  });
  return fields.every(({ first, last }) => first >= 1 && first <= last && last <= CARD_COLUMNS)
    ? fields
    : undefined;
}
