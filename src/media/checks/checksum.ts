import { createHash } from 'node:crypto';
import type { BatchSource } from '../batches.js';
import type { Card } from '../card.js';
import { writeBin } from '../decks/column-binary.js';

/** The SHA-256 of a deck's holes. It is that of the deck as a `bin` file, so `sha256sum` can confirm it. */
export async function checksumOf(cards: BatchSource<Card>): Promise<string> {
  const hash = createHash('sha256');
  for await (const chunk of writeBin(cards)) hash.update(chunk);
  return hash.digest('hex');
}
