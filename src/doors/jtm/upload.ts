import type { Batches } from '../../media/batches.js';
import { blankCard, CARD_COLUMNS, type Card } from '../../media/card.js';
import { cardOf } from '../../media/code.js';
import { MediaError } from '../../media/error.js';
import { HOLE_PATTERNS } from '../../media/holes.js';
import { advance, NEW_PAGE, type PrintLine } from '../../media/print-line.js';
import type { Upload } from './client.js';
import { refusal } from './diagnostic.js';
import { DISPLAY_CONTROLS, type Document, type Line } from './types.js';

const BATCH_RECORDS = 512;

/** A library user's document, as the spool's cards or print lines. */
export function uploadOf(document: Document): Upload {
  switch (document.type) {
    case 'text':
      return { type: 'text', records: batched('line', document.lines, punched) };
    case 'print':
      return { type: 'print', records: batched('line', document.lines, printLineOf) };
    case 'binary':
      return { type: 'binary', records: batched('card', document.cards, wholeCard) };
    default:
      throw refusal('sf-not-supported', 'a document is of type text, print or binary');
  }
}

async function* batched<From, To>(
  what: string,
  items: Iterable<From> | AsyncIterable<From>,
  convert: (item: From) => To,
): Batches<To> {
  // A string is iterable too, and would become a card for each of its characters.
  if (typeof items === 'string')
    throw refusal('ue-disposal-error', `give a list of ${what}s, not one string`);
  const batch: To[] = [];
  let count = 0;
  for await (const item of items) {
    count++;
    try {
      batch.push(convert(item));
    } catch (error) {
      if (!(error instanceof MediaError)) throw error;
      throw refusal('ue-disposal-error', `${what} ${count}, ${error.cause}`);
    }
    if (batch.length === BATCH_RECORDS) yield batch.splice(0);
  }
  yield batch;
}

function punched(line: unknown): Card {
  if (typeof line !== 'string') throw new MediaError('which must be a string');
  return cardOf(line);
}

function printLineOf({ control, text }: Line): PrintLine {
  // The first three controls are in the order of the lines that they advance.
  const lines = DISPLAY_CONTROLS.indexOf(control);
  if (lines < 0 || typeof text !== 'string')
    throw new MediaError(`which must have text and a control: ${DISPLAY_CONTROLS.join(', ')}`);
  return { motion: control === 'page-throw' ? NEW_PAGE : advance(lines), text };
}

function wholeCard(columns: Uint16Array): Card {
  if (columns.length > CARD_COLUMNS || columns.some((holes) => holes >= HOLE_PATTERNS))
    throw new MediaError(`which may have at most ${CARD_COLUMNS} columns of 12 holes`);
  const card = blankCard();
  card.set(columns);
  return card;
}
