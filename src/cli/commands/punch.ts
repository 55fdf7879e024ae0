import type { Command } from 'commander';
import { isTapeFile } from '../../media/tape/file.js';
import { framesOf } from '../../operator/api/client.js';
import { openDeck, withDeckOptions, type InputFlags } from '../input-file.js';
import { spoolFile, withSpoolingOptions } from '../spool-file.js';

export function register(program: Command): void {
  const punch = program
    .command('punch')
    .description('punch a deck, or with --from raw a paper tape')
    .argument('<deck>', 'a file, or - for standard input')
    .option('--device <name>', 'which punch (default: the first)');
  withDeckOptions(withSpoolingOptions(punch)).action(async (file: string, flags: InputFlags) => {
    if (!isTapeFile(file, flags.from))
      return spoolFile(punch, file, framesOf('cards', openDeck(file, flags)), 'punch');
    const rows = await (await import('../tape-file.js')).readTapeFile(file);
    return spoolFile(punch, file, framesOf('bytes', [[rows]]), 'punch-tape');
  });
}
