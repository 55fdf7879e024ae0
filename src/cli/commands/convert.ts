import { InvalidArgumentError, Option, type Command } from 'commander';
import { cure, option, UsageError } from '../../base/problem.js';
import { OUTPUT_FORMATS } from '../../media/convert.js';
import { PARITIES, type Parity } from '../../media/parity.js';
import { PDF_BARS, SHEETS } from '../../media/pdf/style.js';
import { CHANNELS } from '../../media/print-line.js';
import { isTapeName } from '../../media/tape/file.js';
import { Converter, MAX_COLUMNS, type ConvertFlags } from '../converter.js';
import { wholeNumberTo, withDeckOptions } from '../input-file.js';
import { confirmReplacing, formatNamedBy, refuseBinaryOnTerminal } from '../output-checks.js';
import { writeOutput } from '../output-file.js';

const MAX_LINES = 255;

export function register(program: Command): void {
  const command = program
    .command('convert')
    .description('convert decks and listings to another format; needs no appliance')
    .usage(
      '[options] <in> <out>\n       chadbox convert [options] <files-or-folders...> --out-dir <dir> --to <format>',
    )
    .argument(
      '<files...>',
      'the input and the output, where - is the standard one; with --out-dir, the inputs',
    )
    .addOption(
      new Option('--to <format>', "the output's format (default: by its extension)").choices([
        ...OUTPUT_FORMATS,
        'raw',
      ]),
    )
    .addOption(
      new Option('--out-dir <dir>', 'convert many files, and put the results here').conflicts('join'),
    )
    .option('--force', 'replace files that exist, without asking');
  withDeckOptions(command)
    .option(
      '--join <file>',
      'another input to follow the first; may be repeated',
      (file, files?: string[]) => [...(files ?? []), file],
    )
    .option('--title <text>', "of a PDF or SVG (default: the input's name)")
    .addOption(new Option('--sheet <size>', 'fit a PDF to office paper (default: fanfold)').choices(SHEETS))
    .addOption(new Option('--bars <colour>', 'the paper of a PDF (default: green)').choices(PDF_BARS))
    .option(
      '--columns <number>',
      'its width; 80 or fewer is narrow paper (default: 132)',
      wholeNumberTo(MAX_COLUMNS),
    )
    .addOption(new Option('--lpi <number>', 'its lines to the inch (default: 6)').choices(['6', '8']))
    .option(
      '--lines <number>',
      'lines to a page (default: as many as make 11 inches)',
      wholeNumberTo(MAX_LINES),
    )
    .option('--tape <holes>', 'the carriage tape, as CHANNEL=LINE pairs such as 1=1,2=10,12=60', tapeOf)
    .addOption(
      new Option('--parity <parity>', 'of a paper tape that is written (default: even)').choices(PARITIES),
    )
    .action(async (files: string[], flags: ConvertFlags & { readonly parity?: Parity }) => {
      const last = flags.outDir === undefined ? (files.at(-1) ?? '') : '';
      if (isTapeName(last, flags.to)) return makeTape(files, flags);
      if (flags.parity)
        throw new UsageError(
          'only a paper tape is written with parity',
          cure`give ${option('to', 'raw')}`,
          cure`leave out ${option('parity')}`,
        );
      const converter = new Converter(flags);
      try {
        if (flags.outDir === undefined) await convertOne(files, flags, converter);
        else await (await import('../convert-many.js')).convertMany(files, flags.outDir, flags, converter);
      } finally {
        await converter.close();
      }
    });
}

function tapeOf(text: string): number[][] {
  const tape = CHANNELS.map((): number[] => []);
  for (const pair of text.split(',')) {
    const [, channel, line] = /^ *(\d+)=(\d+) *$/.exec(pair) ?? [];
    const holes = tape[Number(channel) - 1];
    if (!holes) throw new InvalidArgumentError('Give CHANNEL=LINE pairs, with channels from 1 to 12.');
    holes.push(wholeNumberTo(MAX_LINES)(line ?? ''));
  }
  return tape;
}

async function convertOne(
  files: readonly string[],
  flags: ConvertFlags,
  converter: Converter,
): Promise<void> {
  const [input, output] = files;
  if (input === undefined || output === undefined || files.length > 2)
    throw new UsageError('give one input and one output, or any number of inputs with --out-dir and --to');
  const plain = output === '-' || /\.txt$/i.test(output);
  const to = flags.to ?? formatNamedBy(output);
  if (!to && !plain) {
    throw new UsageError(
      `the name ${output} does not tell its format`,
      cure`give ${option('to')} with one of ${OUTPUT_FORMATS.join(', ')}`,
    );
  }
  refuseBinaryOnTerminal(output, to);
  if (!flags.force) await confirmReplacing(output, input);
  await converter.convert(input, output, to);
}

async function makeTape([input, output, ...more]: readonly string[], flags: ConvertFlags): Promise<void> {
  if (
    input === undefined ||
    output === undefined ||
    more.length > 0 ||
    flags.join ||
    flags.outDir !== undefined
  )
    throw new UsageError('a tape is made of one input, into one output');
  refuseBinaryOnTerminal(output, 'raw');
  if (!flags.force) await confirmReplacing(output, input);
  await writeOutput(output, (await import('../tape-file.js')).imageOfTape(input, flags));
}
