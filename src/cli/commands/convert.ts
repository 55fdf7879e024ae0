import { basename, extname } from 'node:path';
import { InvalidArgumentError, Option, type Command } from 'commander';
import { UsageError } from '../../config/usage-error.js';
import { convert, OUTPUT_FORMATS, type OutputFormat } from '../../media/convert.js';
import { MediaError } from '../../media/error.js';
import { PDF_BARS, type Bars } from '../../media/pdf/style.js';
import { CHANNELS } from '../../media/print-line.js';
import { openSource, type Source } from '../../media/source.js';
import { bytesOf, inFile, readOptionsOf, wholeNumberTo, withDeckOptions } from '../input-file.js';
import type { InputFlags } from '../input-file.js';
import { writeOutput } from '../output-file.js';
import { showProgress } from '../show.js';

interface ConvertFlags extends InputFlags {
  readonly to?: OutputFormat;
  readonly join?: readonly string[];
  readonly title?: string;
  readonly bars?: Bars;
  readonly columns?: number;
  readonly lines?: number;
  readonly lpi?: '6' | '8';
  readonly tape?: number[][];
}

const [MOST_COLUMNS, MOST_LINES] = [255, 255];
const PROGRESS_BYTES = 2e6;

/** Besides each format's own name. */
const EXTENSIONS: Readonly<Record<string, OutputFormat>> = {
  lst: 'text',
  card: 'cards',
  deck: 'cards',
  dck: 'cards',
  ebc: 'ebcdic',
};
const READABLE: readonly (OutputFormat | undefined)[] = [undefined, 'text', 'asa', 'cards', 'svg'];

export function register(program: Command): void {
  const command = program
    .command('convert')
    .description('convert a deck or a listing to another format; needs no appliance')
    .argument('<in>', 'a file, or - for standard input')
    .argument('<out>', 'a file, or - for standard output')
    .addOption(
      new Option('--to <format>', "the output's format (default: by its extension)").choices(OUTPUT_FORMATS),
    );
  withDeckOptions(command)
    .option(
      '--join <file>',
      'another input to follow the first; may be repeated',
      (file, files?: string[]) => [...(files ?? []), file],
    )
    .option('--title <text>', "of a PDF or SVG (default: the input's name)")
    .addOption(new Option('--bars <colour>', 'the paper of a PDF (default: green)').choices(PDF_BARS))
    .option(
      '--columns <number>',
      'its width; 80 or fewer is narrow paper (default: 132)',
      wholeNumberTo(MOST_COLUMNS),
    )
    .addOption(new Option('--lpi <number>', 'its lines to the inch (default: 6)').choices(['6', '8']))
    .option(
      '--lines <number>',
      'lines to a page (default: as many as make 11 inches)',
      wholeNumberTo(MOST_LINES),
    )
    .option('--tape <holes>', 'the carriage tape, as CHANNEL=LINE pairs such as 1=1,2=10,12=60', tapeOf)
    .action((input: string, output: string, flags: ConvertFlags) =>
      run(input, output, flags).finally(clearProgress),
    );
}

function tapeOf(text: string): number[][] {
  const tape = CHANNELS.map((): number[] => []);
  for (const pair of text.split(',')) {
    const [, channel, line] = /^ *(\d+)=(\d+) *$/.exec(pair) ?? [];
    const holes = tape[Number(channel) - 1];
    if (!holes) throw new InvalidArgumentError('Give CHANNEL=LINE pairs, with channels from 1 to 12.');
    holes.push(wholeNumberTo(MOST_LINES)(line ?? ''));
  }
  return tape;
}

/** Undefined is plain text, of whichever kind suits the input. */
function formatFor(output: string): OutputFormat | undefined {
  const extension = extname(output).slice(1).toLowerCase();
  if (output === '-' || extension === 'txt') return undefined;
  const format =
    OUTPUT_FORMATS.find((name) => name === extension) ??
    (Object.hasOwn(EXTENSIONS, extension) && EXTENSIONS[extension]);
  if (format) return format;
  throw new UsageError(
    `the name ${output} does not tell its format; give --to with one of ${OUTPUT_FORMATS.join(', ')}`,
  );
}

let progressShown = false;

function clearProgress(): void {
  if (progressShown) showProgress('');
}

async function* watched(file: string): AsyncIterable<Uint8Array> {
  let [total, reported] = [0, 0];
  try {
    for await (const chunk of bytesOf(file)) {
      yield chunk;
      total += chunk.length;
      if (total - reported < PROGRESS_BYTES) continue;
      reported = total;
      progressShown = true;
      showProgress(`converting: ${Math.floor(total / 1e6)} MB`);
      // Reading and writing are synchronous, so this is the only chance that Ctrl-C gets.
      await new Promise(setImmediate);
    }
  } catch (error) {
    throw inFile(file, error);
  }
}

async function run(input: string, output: string, flags: ConvertFlags): Promise<void> {
  const to = flags.to ?? formatFor(output);
  if (output === '-' && !READABLE.includes(to) && process.stdout.isTTY) {
    throw new UsageError(
      `${to ?? ''} is binary and would upset the terminal; name a file, or redirect the output`,
    );
  }
  const sources: Source[] = [];
  let reading = input;
  const open = async (file: string): Promise<Source> => {
    reading = file;
    const source = await openSource(watched(file), readOptionsOf(file, flags));
    sources.push(source);
    return source;
  };
  try {
    const joined = (flags.join ?? []).map((file) => () => open(file));
    const chunks = convert(await open(input), joined, {
      ...flags,
      to,
      codePage: flags.codepage,
      title: flags.title ?? (input === '-' ? 'STDIN' : basename(input)),
      linesPerInch: flags.lpi === '8' ? 8 : 6,
      longLines: flags.truncate ? 'truncate' : 'fold',
    });
    await writeOutput(output, chunks);
  } catch (error) {
    throw error instanceof MediaError ? inFile(reading, error) : error;
  } finally {
    await Promise.all(sources.map((source) => source.close()));
  }
}
