import { createReadStream } from 'node:fs';
import { describeProblem, operatorWording } from '../../base/problem.js';
import type { Batches } from '../../media/batches.js';
import type { Card } from '../../media/card.js';
import { readDeck } from '../../media/deck.js';
import { reasonOf } from '../../base/error-reason.js';

/** The client's half of `load`: the cards in a file, or in the bytes that stand for it. */
export async function* deckIn(
  file: string,
  bytes: AsyncIterable<Uint8Array> | undefined,
  warn: (doubt: string) => void,
): Batches<Card> {
  try {
    yield* readDeck(bytes ?? createReadStream(file), {
      examine: true,
      warn: (doubt) => warn(`${file}: ${describeProblem(doubt, operatorWording)}`),
    });
  } catch (error) {
    // A hopper holds only holes, and `load` has no flags.
    const reason = reasonOf(error).replace(
      /; use --codepage 037 to punch it.*/,
      `; use "chadbox submit", or load what "chadbox convert --to bin --codepage N" makes of it, where N is the host's code page`,
    );
    throw new Error(`${file}: ${reason}`, { cause: error });
  }
}

/** The same for a tape reader, which takes the bytes as they are. */
export async function* tapeIn(file: string, bytes?: AsyncIterable<Uint8Array>): Batches<Uint8Array> {
  try {
    for await (const chunk of bytes ?? createReadStream(file)) yield [chunk as Uint8Array];
  } catch (error) {
    throw new Error(`${file}: ${reasonOf(error)}`, { cause: error });
  }
}
