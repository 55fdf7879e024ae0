import type { Command } from 'commander';
import { framesOf } from '../../operator/api/client.js';
import { openListing, withListingOptions, type InputFlags } from '../input-file.js';
import { spoolFile, withSpoolingOptions } from '../spool-file.js';

export function register(program: Command): void {
  const print = program
    .command('print')
    .description('print a file')
    .argument('<file>', 'a file, or - for standard input')
    .option('--device <name>', 'which printer (default: the first)');
  withListingOptions(withSpoolingOptions(print)).action((file: string, options: InputFlags) =>
    spoolFile(print, file, framesOf('print', openListing(file, options)), 'print'),
  );
}
