import type { Command } from 'commander';
import { counted } from '../base/counted.js';
import { DoubtfulScan, doubtsByCard, worthShowing, type ScannedDeck } from '../media/scan/scanned-deck.js';
import { framesOf } from '../operator/api/client.js';
import { send } from './spool-file.js';

/** If `submit` failed for doubts in a scan, the appliance gets the deck to hold. Either way the command has failed. */
export async function holdDoubtfulScan(error: unknown, command: Command, file: string): Promise<never> {
  const cause = error instanceof Error ? error.cause : undefined;
  if (!(cause instanceof DoubtfulScan)) throw error;
  const { deck } = cause;
  const [job] = await send(command, file, framesOf('bytes', recordsOf(deck)), {
    call: 'submit-scan',
    cards: deck.cards.length,
  });
  const doubts = counted(deck.doubts.length, 'doubt');
  throw new Error(`the deck is held for ${doubts}; see "chadbox op doubts ${job?.id ?? ''}" or the web page`);
}

async function* recordsOf(deck: ScannedDeck): AsyncIterable<Uint8Array[]> {
  const recordOf = (value: unknown): Uint8Array[] => [Buffer.from(JSON.stringify(value))];
  const base64 = (bytes: Uint8Array): string => Buffer.from(bytes).toString('base64');
  const doubts = doubtsByCard(deck);
  for (const [index, { card, confidence, origin }] of deck.cards.entries()) {
    yield recordOf({ columns: [...card], confidence: base64(confidence), origin, doubts: doubts[index] });
  }
  for await (const { card, back, jpeg } of deck.pictures(worthShowing(deck))) {
    if (!back) yield recordOf({ card, jpeg: base64(jpeg) });
  }
}
