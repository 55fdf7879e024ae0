import * as z from 'zod';
import { DAY_MS } from '../base/clock.js';
import { tryToRecord, type DispatchContext } from './context.js';
import { retryOnError } from './retry-on-error.js';

const MIN_ROUND_MS = 200;
const MAX_ROUND_MS = 60 * 60 * 1000;
const BETWEEN_BATCHES_MS = 20;
const FULL_DISK_ROUND_MS = 2000;

const days = z.union([z.number().positive(), z.literal(false)]);

/** The `[keep]` table. False keeps for ever. */
export const keepSection = z
  .strictObject({ jobs_days: days.default(30), messages_days: days.default(90) })
  .prefault({});
export type Keep = z.infer<typeof keepSection>;

/** Expires old jobs and messages, until the signal aborts. */
export async function expireWork(context: DispatchContext, keep: Keep, signal: AbortSignal): Promise<void> {
  const { expiry } = context.spool;
  const [jobsMs, messagesMs] = [millisecondsOf(keep.jobs_days), millisecondsOf(keep.messages_days)];
  const roundMs = Math.max(MIN_ROUND_MS, Math.min(MAX_ROUND_MS, jobsMs / 10, messagesMs / 10));
  // A Pi that is only ever on for half an hour must get a round too.
  let pause = Math.min(roundMs, 60_000);
  for (;;) {
    await context.clock.sleep(pause, signal).catch(() => undefined);
    if (signal.aborted) return;
    pause = roundMs;
    tryToRecord(context, () => {
      expiry.erasePasswords();
      if (expiry.purgeJobs(jobsMs) + expiry.purgeMessages(messagesMs) > 0) pause = BETWEEN_BATCHES_MS;
    });
  }
}

/** Withdraws the message that the disk is full once it has room, even if no new work arrives. */
export function watchForRoom(context: DispatchContext, signal: AbortSignal): Promise<void> {
  const { spool, clock } = context;
  const loop = { topic: 'watching-for-room', source: 'spool', doing: 'looking for room on the disk' };
  return retryOnError(context, loop, signal, async () => {
    while (!signal.aborted) {
      if (spool.saidToBeFull) {
        await clock.sleep(FULL_DISK_ROUND_MS, signal).catch(() => undefined);
        tryToRecord(context, () => spool.documents.checkRoom());
      } else {
        await spool.changes.next(signal, ({ kind }) => kind === 'message');
      }
    }
  });
}

function millisecondsOf(setting: number | false): number {
  return setting === false ? Number.MAX_SAFE_INTEGER : setting * DAY_MS;
}
