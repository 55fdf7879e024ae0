import { watched, type Batches } from '../batches.js';
import type { Card } from '../card.js';
import { layOut } from '../layout.js';
import { STANDARD_PAPER } from '../paper.js';
import type { PrintLine } from '../print-line.js';
import { checksumOf } from './checksum.js';
import { codesThatPunch, PunchedColumns } from './fitting-codes.js';

interface Survey {
  /** The last column that any card or line uses. */
  readonly widest: number;
  /** The card codes that have a character for every column, or holes for every character. */
  readonly codes: readonly string[];
}

/** Such a line gives its holes in any code. */
const SIMH_MARKER = /^~(?:raw\d*|eo[rfi]|\d+)?$/i;

export async function surveyDeck(deck: Batches<Card>): Promise<Survey & { cards: number; sha256: string }> {
  const punched = new PunchedColumns();
  let [cards, widest] = [0, 0];
  const counted = watched(deck, (card) => {
    cards++;
    widest = Math.max(widest, card.findLastIndex(Boolean) + 1);
    punched.add(card);
  });
  const sha256 = await checksumOf(counted);
  return { cards, widest, codes: punched.codesThatRead(), sha256 };
}

/** Pages are counted on standard paper. */
export async function surveyListing(
  listing: Batches<PrintLine>,
): Promise<Survey & { lines: number; pages: number }> {
  const characters = new Set<string>();
  let [lines, pages, widest] = [0, 0, 0];
  const counted = watched(listing, ({ text }) => {
    const columns = Array.from(text);
    lines++;
    widest = Math.max(widest, columns.length);
    if (!SIMH_MARKER.test(text)) for (const character of columns) characters.add(character);
  });
  for await (const batch of layOut(counted, STANDARD_PAPER)) pages += batch.length;
  characters.delete(' ');
  return { lines, pages, widest, codes: codesThatPunch(characters) };
}
