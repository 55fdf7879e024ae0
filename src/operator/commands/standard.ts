import type { OperatorCommand } from '../command.js';
import { deviceCommands } from './devices.js';
import { jobCommands } from './jobs.js';
import { messageCommands } from './messages.js';

/** The commands of every appliance. Doors and emulated devices add their own. */
export const standardCommands: readonly OperatorCommand[] = [
  ...messageCommands,
  ...jobCommands,
  ...deviceCommands,
];
