import type { Batches } from '../batches.js';
import type { Card } from '../card.js';
import { layOut } from '../layout.js';
import { STANDARD_PAPER } from '../paper.js';
import type { PrintLine } from '../print-line.js';
import { checksumOf } from './checksum.js';
import { codesThatPunch, PunchedColumns } from './fitting-codes.js';

interface DeckSurvey {
  readonly cards: number;
  /** The last column that any card has punched. */
  readonly widest: number;
  /** The card codes in which every column is a character. */
  readonly codes: readonly string[];
  readonly sha256: string;
}

interface ListingSurvey {
  readonly lines: number;
  /** On standard paper. */
  readonly pages: number;
  readonly widest: number;
  /** The card codes that have holes for every character. */
  readonly codes: readonly string[];
}

/** Such a line gives its holes in any code. */
const SIMH_MARKER = /^~(?:raw\d*|eo[rfi]|\d+)?$/i;

export async function surveyDeck(deck: Batches<Card>): Promise<DeckSurvey> {
  const punched = new PunchedColumns();
  let [cards, widest] = [0, 0];
  async function* counting(): Batches<Card> {
    for await (const batch of deck) {
      cards += batch.length;
      for (const card of batch) {
        widest = Math.max(widest, card.findLastIndex(Boolean) + 1);
        punched.add(card);
      }
      yield batch;
    }
  }
  const sha256 = await checksumOf(counting());
  return { cards, widest, codes: punched.codesThatRead(), sha256 };
}

export async function surveyListing(listing: Batches<PrintLine>): Promise<ListingSurvey> {
  const characters = new Set<string>();
  let [lines, pages, widest] = [0, 0, 0];
  async function* counting(): Batches<PrintLine> {
    for await (const batch of listing) {
      lines += batch.length;
      for (const { text } of batch) {
        const isMarker = SIMH_MARKER.test(text);
        let columns = 0;
        for (const character of text) {
          columns++;
          if (character !== ' ' && !isMarker) characters.add(character);
        }
        widest = Math.max(widest, columns);
      }
      yield batch;
    }
  }
  for await (const batch of layOut(counting(), STANDARD_PAPER)) pages += batch.length;
  return { lines, pages, widest, codes: codesThatPunch(characters) };
}
