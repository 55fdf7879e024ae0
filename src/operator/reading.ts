import type { Desk } from './command.js';
import type { Call } from './control/server.js';

// Not built yet.
export const readingCalls: (desk: Desk) => Record<string, Call> = () => ({});
