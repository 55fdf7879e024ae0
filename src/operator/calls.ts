import * as z from 'zod';
import { runCommand, type Desk, type OperatorCommand } from './command.js';
import type { Call } from './control/server.js';
import { readingCalls } from './reading.js';
import { spoolingCalls } from './spooling.js';
import { viewingCalls } from './viewing.js';
import { watchingCalls } from './watching.js';

const opRequest = z.object({ words: z.array(z.string()) });

/** What every appliance answers on its control socket. */
export function standardCalls(desk: Desk, commands: () => readonly OperatorCommand[]): Record<string, Call> {
  return {
    ...spoolingCalls(desk),
    ...readingCalls(desk),
    ...viewingCalls(desk),
    ...watchingCalls(desk),
    op: (request, exchange) =>
      runCommand(commands(), opRequest.parse(request).words, {
        ...desk,
        signal: exchange.signal,
        say: (line) => exchange.emit(line),
      }),
  };
}
