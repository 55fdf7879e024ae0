import type { Command } from 'commander';
import { framesOf } from '../../operator/control/client.js';
import { openDeck, withDeckOptions, type InputFlags } from '../input-file.js';
import { spoolFile, withSpoolingOptions } from '../spool-file.js';

export function register(program: Command): void {
  const submit = program
    .command('submit')
    .description('run a deck as a job')
    .argument('<deck>', 'a file, or - for standard input')
    .option('--host <name>', 'where to run it (default: local)');
  withDeckOptions(withSpoolingOptions(submit)).action((file: string, options: InputFlags) =>
    spoolFile(submit, file, framesOf('cards', openDeck(file, options))),
  );
}
