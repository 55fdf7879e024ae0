import { BackOff } from '../base/back-off.js';
import { reasonOf } from '../base/problem.js';
import { isAborted } from '../base/signals.js';
import { tryToRecord, type DispatchContext } from './context.js';

const MAX_RETRY_MS = 5000;
/** A loop that has run for this long since its last error is taken to be working again. */
const RECOVERED_MS = 2000;

/** How the operator is told of a loop that fails. */
interface Loop {
  readonly topic: string;
  readonly source: string;
  /** What it does, such as `starting jobs`. */
  readonly doing: string;
}

/**
 * Runs a long-lived loop, and runs it again whenever it throws. The error stays pinned until the loop is working again.
 * This resolves when the loop does, or when the signal aborts, and never rejects.
 */
export async function retryOnError(
  context: DispatchContext,
  { topic, source, doing }: Loop,
  signal: AbortSignal,
  loop: () => Promise<void>,
): Promise<void> {
  const { spool, clock } = context;
  const backOff = new BackOff(clock, undefined, MAX_RETRY_MS);
  const unpin = (): void => tryToRecord(context, () => spool.messages.withdraw(topic));
  let lastText: string | undefined;
  const recovered = (): void => {
    lastText = undefined;
    backOff.reset();
    unpin();
  };
  // A crash can leave the message pinned.
  unpin();
  while (!signal.aborted) {
    const attempt = new AbortController();
    if (lastText !== undefined) clock.sleep(RECOVERED_MS, attempt.signal).then(recovered, () => undefined);
    try {
      await loop();
      break;
    } catch (error) {
      if (isAborted(signal)) break;
      const text = `${doing} failed, and will be tried again: ${reasonOf(error)}`;
      // The spool itself may be what is failing, so the log is told too.
      if (text !== lastText) context.warn(`${source}: ${text}`);
      lastText = text;
      tryToRecord(context, () => spool.messages.request(topic, { source, text }));
    } finally {
      attempt.abort();
    }
    await backOff.wait(signal);
  }
  if (lastText !== undefined) unpin();
}
