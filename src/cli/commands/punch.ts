import type { Command } from 'commander';
import { framesOf } from '../../operator/control/client.js';
import { openDeck, withDeckOptions, type InputFlags } from '../input-file.js';
import { spoolFile, withSpoolingOptions } from '../spool-file.js';
import { readTapeFile } from '../tape-file.js';

type PunchFlags = Omit<InputFlags, 'from'> & { readonly from?: InputFlags['from'] | 'raw' };

export function register(program: Command): void {
  const punch = program
    .command('punch')
    .description('punch a deck, or with --from raw a paper tape')
    .argument('<deck>', 'a file, or - for standard input')
    .option('--device <name>', 'which punch (default: the first)');
  withDeckOptions(withSpoolingOptions(punch)).action(async (file: string, { from, ...flags }: PunchFlags) => {
    if (from === 'raw')
      await spoolFile(punch, file, framesOf('bytes', [[await readTapeFile(file)]]), 'punch-tape');
    else await spoolFile(punch, file, framesOf('cards', openDeck(file, { ...flags, ...(from && { from }) })));
  });
  const format = punch.options.find(({ long }) => long === '--from');
  format?.choices([...new Set([...(format.argChoices ?? []), 'raw'])]);
}
