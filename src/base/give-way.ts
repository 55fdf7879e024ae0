// Long work shares the main thread with the machines, whose pacing and handshakes cannot wait for it.
import { setImmediate } from 'node:timers/promises';

/** How long all long work together may keep the thread, apart from the step that it is in. */
const TURN_MS = 5;
const ITEMS_PER_STEP = 200;

let turnEndsAt = 0;
let queue = Promise.resolve();

/**
 * Call this between the short steps of long work. Once the turn is used up, it waits for the event loop to go round.
 * Only one caller resumes each time, so a hundred searches at once delay a printer no more than one does.
 */
export async function giveWay(signal?: AbortSignal): Promise<void> {
  if (performance.now() >= turnEndsAt) {
    queue = queue.then(async () => {
      await setImmediate();
      turnEndsAt = performance.now() + TURN_MS;
    });
    await queue;
  }
  signal?.throwIfAborted();
}

/** Gives out the items some at a time, and gives way between one lot and the next. */
export async function* inSteps<T>(
  items: readonly T[],
  signal?: AbortSignal,
  size = ITEMS_PER_STEP,
): AsyncIterable<T[]> {
  for (let at = 0; at < items.length; at += size) {
    if (at > 0) await giveWay(signal);
    yield items.slice(at, at + size);
  }
}

export async function mapInSteps<T, R>(items: readonly T[], change: (item: T) => R): Promise<R[]> {
  const changed: R[] = [];
  for await (const some of inSteps(items)) changed.push(...some.map(change));
  return changed;
}
