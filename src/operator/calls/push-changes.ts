import { setTimeout as sleep } from 'node:timers/promises';
import { Wakeup } from '../../base/wakeup.js';
import type { Exchange } from '../api/types.js';

const MIN_INTERVAL_MS = 80;

/**
 * Sends a report now, and another whenever something has changed, until the client hangs up. Changes that come while
 * a report is on its way go into the next, so a client that does not read costs one report, and nobody waits for it.
 */
export async function pushChanges<Report>(
  exchange: Exchange<Report>,
  listen: (changed: () => void) => readonly (() => void)[],
  report: () => Report,
): Promise<void> {
  const change = new Wakeup();
  const stops = listen(() => change.notify());
  try {
    while (!exchange.signal.aborted) {
      const changed = change.wait(Infinity, exchange.signal);
      await exchange.emit(report());
      await Promise.all([changed, sleep(MIN_INTERVAL_MS)]);
    }
  } finally {
    for (const stop of stops) stop();
  }
}
