import { cure, option } from '../../base/problem.js';
import type { Batches, BatchSource } from '../batches.js';
import { blankCard, CARD_COLUMNS, type Card } from '../card.js';
import { cardOf, NO_CHARACTER, textOf, type CardCode, type Leniency } from '../code.js';
import { mapNumbered, MediaError } from '../error.js';
import { holesOf } from '../holes.js';

/** To SIMH this line is a signal and no card. We carry it as the card with a lone tilde, so that it is never lost. */
export const END_OF_FILE = '~';

export function endOfFileCard(): Card {
  return cardOf(END_OF_FILE);
}

/** SIMH's lines for the cards that have holes in column 1 alone. */
const MARKERS = new Map([
  [END_OF_FILE, holesOf('11-0-1')],
  ['~eor', holesOf('7-8-9')],
  ['~eof', holesOf('6-7-9')],
  ['~eoi', holesOf('6-7-8-9')],
]);
/** Read, but not written: SIMH itself takes it for text when a newline follows. */
const SEVEN_EIGHT = '~78';
const RAW = /^~raw((?:[0-7]{4}){0,80})$/;

/** The card that one of SIMH's `~` lines stands for. Any other line that starts with `~` is plain text. */
function markedCard(line: string): Card | undefined {
  if (!line.startsWith('~')) return undefined;
  const word = line.trimEnd().toLowerCase();
  const holes = word === SEVEN_EIGHT ? holesOf('7-8') : MARKERS.get(word);
  const columns = holes === undefined ? rawColumns(word) : [holes];
  if (!columns) return undefined;
  const card = blankCard();
  card.set(columns);
  return card;
}

function rawColumns(word: string): number[] | undefined {
  const digits = RAW.exec(word)?.[1];
  return digits === undefined ? undefined : (digits.match(/.{4}/g) ?? []).map((octal) => parseInt(octal, 8));
}

/** The B5500's characters, in the order of their six bits in memory. */
const BURROUGHS_INTERNAL = '0123456789#@?:>}+ABCDEFGHI.[&(<~|JKLMNOPQR$*-);{ /STUVWXYZ,%!=]"';

/** retro-b5500 writes a binary card as 160 characters, each for the upper or the lower half of a column. */
function burroughsBinary(line: string, code: CardCode, leniency: Leniency = {}): Card | undefined {
  if (line.length !== 2 * CARD_COLUMNS || !line.slice(CARD_COLUMNS).trim()) return undefined;
  const halves = Array.from(line, (character) => BURROUGHS_INTERNAL.indexOf(character));
  if (halves.includes(-1)) return undefined;
  if (code.name === 'b5500')
    return blankCard().map((_, column) => ((halves[2 * column] ?? 0) << 6) | (halves[2 * column + 1] ?? 0));
  if (leniency.truncate) return undefined;
  throw new MediaError(
    `column 81: a card has only ${CARD_COLUMNS} columns`,
    cure`use ${option('code', 'b5500')} if the line is a B5500's binary card`,
    cure`use ${option('truncate')}`,
  );
}

/** The `~` line of its own that a card has, if it has one. */
export function markerOf(card: Card): string | undefined {
  for (const [marker, holes] of MARKERS) {
    if (card[0] === holes && card.findLastIndex(Boolean) === 0) return marker;
  }
  return undefined;
}

function lineOf(card: Card, code: CardCode): string {
  const marker = markerOf(card);
  if (marker) return marker;
  const text = textOf(card, code);
  if (!text.includes(NO_CHARACTER) && !markedCard(text)) return text;
  const columns = Array.from(card.subarray(0, text.length), (holes) => holes.toString(8).padStart(4, '0'));
  return `~raw${columns.join('')}`;
}

export function cardOfLine(line: string, code: CardCode, leniency?: Leniency): Card {
  return (
    markedCard(line) ?? burroughsBinary(line, code, leniency) ?? cardOf(line.normalize(), code, leniency)
  );
}

export function readTextDeck(lines: Batches<string>, code: CardCode, leniency: Leniency): Batches<Card> {
  return mapNumbered('line', lines, (line) => cardOfLine(line, code, leniency));
}

export async function* writeTextDeck(cards: BatchSource<Card>, code: CardCode): AsyncIterable<Uint8Array> {
  for await (const batch of cards) yield Buffer.from(batch.map((card) => `${lineOf(card, code)}\n`).join(''));
}
