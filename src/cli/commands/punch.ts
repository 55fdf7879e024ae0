import type { Command } from 'commander';
import { framesOf } from '../../operator/control/client.js';
import { openDeck, withDeckOptions, type InputFlags } from '../input-file.js';
import { spoolFile, withSpoolingOptions } from '../spool-file.js';

export function register(program: Command): void {
  const punch = program
    .command('punch')
    .description('punch a deck')
    .argument('<deck>', 'a file, or - for standard input')
    .option('--device <name>', 'which punch (default: the first)');
  withDeckOptions(withSpoolingOptions(punch)).action((file: string, options: InputFlags) =>
    spoolFile(punch, file, framesOf('cards', openDeck(file, options))),
  );
}
