import { UsageError } from '../../base/problem.js';
import { columnsOption } from '../columns-option.js';
import { InvalidArgumentError, Option, type Command } from 'commander';
import { isTapeName } from '../../media/tape/file.js';
import { clientOf } from '../control-client.js';
import { readDeckInto, type ReadFlags } from '../follow-reader.js';
import { codeOption, codePageOf } from '../input-file.js';
import { ARCHIVE_FORMATS } from '../write-deck-file.js';
import { readTapeInto } from '../read-tape.js';

const MAX_LABEL_LENGTH = 200;

function labelOf(text: string): string {
  if (text.trim() !== '' && text.length <= MAX_LABEL_LENGTH) return text;
  throw new InvalidArgumentError(`Give from 1 to ${MAX_LABEL_LENGTH} characters.`);
}

export function register(program: Command): void {
  const command = program
    .command('read')
    .description('read a deck into a file, instead of running it')
    .argument('<out>', 'a file, or - for standard output')
    .option('--device <name>', 'which reader (default: the first)')
    .option('--verify', 'have the deck read again, and name each card and column that differs')
    .addOption(
      new Option('--to <format>', "the file's format (default: by its extension, or cards)").choices([
        ...ARCHIVE_FORMATS,
        'raw',
      ]),
    )
    .addOption(codeOption())
    .option('--codepage <number>', 'the EBCDIC code page: 037 (default), 500 or 1047', codePageOf)
    .option('--label <text>', 'keep a record of the read beside the file, and put a line in the log', labelOf)
    .addOption(columnsOption())
    .option('--handfuls', 'an empty hopper does not end the deck: END OF FILE or "chadbox op end" does')
    .option('--force', 'replace the file if it exists')
    .addOption(new Option('--resume', 'take the cards kept from a read that was for another file'))
    .addOption(new Option('--discard', 'drop the cards kept from an earlier read').conflicts('resume'))
    .action(async (file: string, flags: ReadFlags) => {
      if (isTapeName(file, flags.to)) {
        if (flags.label !== undefined || flags.columns)
          throw new UsageError('--label and --columns are for cards, not for tape');
        return readTapeInto(file, flags, clientOf(command));
      }
      if (flags.label !== undefined && file === '-')
        throw new UsageError('a label goes beside a file; name one');
      await readDeckInto(file, flags, clientOf(command));
    });
}
