import * as z from 'zod';
import { runCommand, type OperatorContext, type OperatorCommand } from '../command.js';
import type { Call } from '../control/server.js';
import { viewingCalls } from './documents.js';
import { readingCalls } from './read-deck.js';
import { spoolingCalls } from './spool-file.js';
import { scanCalls } from './submit-scan.js';
import { tapeCalls } from './tape.js';
import { watchingCalls } from './watch.js';

const opRequest = z.object({ words: z.array(z.string()) });

/** What every appliance answers on its control socket. */
export function standardCalls(
  operator: OperatorContext,
  commands: () => readonly OperatorCommand[],
): Record<string, Call> {
  return {
    ...spoolingCalls(operator),
    ...scanCalls(operator),
    ...readingCalls(operator),
    ...viewingCalls(operator),
    ...watchingCalls(operator),
    ...tapeCalls(operator),
    op: (request, exchange) =>
      runCommand(commands(), opRequest.parse(request).words, {
        ...operator,
        signal: exchange.signal,
        say: (line) => exchange.emit(line),
      }),
  };
}
