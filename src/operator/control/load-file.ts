import { createReadStream } from 'node:fs';
import {
  cure,
  describeProblem,
  Failure,
  offersOption,
  operatorWording,
  reasonOf,
  shellCommand,
  toProblem,
} from '../../base/problem.js';
import type { Batches } from '../../media/batches.js';
import type { Card } from '../../media/card.js';
import { readDeck } from '../../media/deck.js';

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
    // A hopper holds only holes, and `load` has no flags, so another command must choose the code page.
    const { code, cause, cures } = toProblem(error);
    const convert = shellCommand('convert --to bin --codepage N');
    const instead = cure`use ${shellCommand('submit')}, or load what ${convert} makes of it, where N is the host's code page`;
    const usable = offersOption(cures, 'codepage')
      ? [instead]
      : cures.filter((each) => !offersOption([each]));
    throw new Failure(code, `${file}: ${cause}`, ...usable);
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
