import { done, type OperatorCommand } from '../command.js';
import { deviceCommands } from './devices.js';
import { jobCommands } from './jobs.js';
import { messageCommands } from './messages.js';
import { outputCommands } from './outputs.js';
import { printerCommands } from './printers.js';
import { scanCommands } from './scans.js';

const shutdown: OperatorCommand = {
  name: 'shutdown',
  final: true,
  operands: '',
  summary: 'stop the appliance; its work resumes when it is started',
  run(_, context) {
    // The operator hangs up on getting the answer, which would otherwise go down with the socket.
    if (context.signal.aborted) context.shutDown();
    else context.signal.addEventListener('abort', () => context.shutDown());
    return done('shutting down');
  },
};

const souvenir: OperatorCommand = {
  name: 'souvenir',
  operands: 'NAME...',
  summary: 'punch a card and print a dated banner for a visitor',
  async run(words, context) {
    const { describeSouvenir, spoolSouvenir } = await import('../souvenir.js');
    const made = await spoolSouvenir(context, {
      name: words.join(' '),
      owner: 'operator',
      origin: 'operator',
    });
    return done(`job ${made.job.id}: ${describeSouvenir(made)}`);
  },
};

/** The commands of every appliance. Doors and emulated devices add their own. */
export const standardCommands: readonly OperatorCommand[] = [
  ...messageCommands,
  ...jobCommands,
  ...scanCommands,
  ...outputCommands,
  ...deviceCommands,
  ...printerCommands,
  souvenir,
  shutdown,
];
