import type { Handlers, OperatorContext } from '../api/types.js';
import { deviceCalls } from './devices.js';
import { documentCalls } from './documents.js';
import { jobCalls } from './jobs.js';
import { outputCalls } from './outputs.js';
import { readingCalls } from './read-deck.js';
import { roomCalls } from './room.js';
import { scanCalls } from './scans.js';
import { spoolingCalls } from './spool-file.js';
import { tapeCalls } from './tape.js';
import { waitCalls } from './wait.js';
import { watchingCalls } from './watch.js';

/** The handlers that need only the spool and the dispatcher. */
export function standardCalls(operator: OperatorContext): Handlers[] {
  const groups = [jobCalls, waitCalls, outputCalls, spoolingCalls, documentCalls, scanCalls];
  return [...groups, deviceCalls, readingCalls, tapeCalls, roomCalls, watchingCalls].map((group) =>
    group(operator),
  );
}
