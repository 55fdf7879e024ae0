import { Option, type Command } from 'commander';
import { CODE_NAMES } from '../../media/code.js';
import { DECK_FORMATS } from '../../media/formats.js';
import { clientOf } from '../control-client.js';
import type { ReadFlags } from '../follow-reader.js';
import { codePageOf } from '../input-file.js';

export function register(program: Command): void {
  const command = program
    .command('read')
    .description('read a deck into a file, instead of running it')
    .argument('<out>', 'a file, or - for standard output')
    .option('--device <name>', 'which reader (default: the first)')
    .option('--verify', 'have the deck read again, and name each card and column that differs')
    .addOption(
      new Option('--to <format>', "the file's format (default: by its extension, or cards)").choices([
        ...DECK_FORMATS,
        'svg',
        'pdf',
      ]),
    )
    .addOption(new Option('--code <code>', 'the card code (default: 029)').choices(CODE_NAMES))
    .option('--codepage <number>', 'the EBCDIC code page: 037 (default), 500 or 1047', codePageOf)
    .option('--handfuls', 'an empty hopper does not end the deck: END OF FILE or "chadbox op end" does')
    .option('--force', 'replace the file if it exists')
    .addOption(new Option('--resume', 'take the cards kept from a read that was for another file'))
    .addOption(new Option('--discard', 'drop the cards kept from an earlier read').conflicts('resume'))
    .action(async (file: string, flags: ReadFlags) => {
      await (await import('../follow-reader.js')).readDeckInto(file, flags, clientOf(command));
    });
}
