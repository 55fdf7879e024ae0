import { closeSync, createReadStream, fstatSync, openSync, readSync } from 'node:fs';
import { InvalidArgumentError, Option, type Command } from 'commander';
import type { Batches } from '../media/batches.js';
import { CHUNK_BYTES } from '../media/bytes.js';
import type { Card } from '../media/card.js';
import { CODE_PAGES, isCodePage, type CodePage } from '../media/code-page.js';
import { CODE_NAMES, type CodeName } from '../media/code.js';
import { codeOf, reasonOf } from '../media/error-reason.js';
import { DECK_FORMATS, LISTING_FORMATS, type Format } from '../media/formats.js';
import type { PrintLine } from '../media/print-line.js';
import { printable } from '../media/printable.js';
import { LONGEST_RECORD } from '../media/records.js';
import { cardsIn, linesIn, readSource, type ReadOptions, type Source } from '../media/source.js';

/** The flags that say how to read a file. They are the same for every command. */
export interface InputFlags {
  readonly from?: Format;
  readonly code?: CodeName;
  readonly codepage?: CodePage;
  readonly recordLength?: number;
  readonly truncate?: boolean;
  readonly replace?: boolean;
}
const FILE_PROBLEMS: Readonly<Record<string, string>> = {
  ENOENT: 'no such file',
  EISDIR: 'it is a folder; name a file',
  EACCES: 'no permission to read it',
};

export function wholeNumberTo(most: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= 1 && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from 1 to ${most}.`);
  };
}

export function codePageOf(text: string): CodePage {
  const number = text.replace(/^(?:cp|ibm-?)/i, '').padStart(3, '0');
  if (isCodePage(number)) return number;
  throw new InvalidArgumentError(`Allowed choices are ${CODE_PAGES.join(', ')}.`);
}

export function withListingOptions(command: Command): Command {
  const formats = [...LISTING_FORMATS, ...DECK_FORMATS];
  return command
    .addOption(new Option('--from <format>', "the file's format (default: detected)").choices(formats))
    .addOption(new Option('--code <code>', 'the card code (default: 029)').choices(CODE_NAMES))
    .option('--codepage <number>', 'the EBCDIC code page: 037 (default), 500 or 1047', codePageOf)
    .option(
      '--record-length <bytes>',
      'the length of records that have no line ends',
      wholeNumberTo(LONGEST_RECORD),
    )
    .option('--replace', 'put a substitute for a character with no holes, or holes with no character');
}

export function withDeckOptions(command: Command): Command {
  return withListingOptions(command).option(
    '--truncate',
    'cut a line that is too long, instead of refusing it',
  );
}

function nameOf(file: string): string {
  return file === '-' ? 'standard input' : file;
}

export function readOptionsOf(file: string, flags: InputFlags): ReadOptions {
  return {
    ...flags,
    codePage: flags.codepage,
    examine: true,
    namedAsa: /\.asa$/i.test(file),
    warn: (doubt) => process.stderr.write(`chadbox: ${printable(nameOf(file))}: ${doubt}\n`),
  };
}

/** The bytes of a file, or of standard input for `-`. The buffer of one chunk is used again for the next. */
export async function* bytesOf(file: string): AsyncIterable<Uint8Array> {
  const fd = file === '-' ? 0 : openSync(file, 'r');
  if (!fstatSync(fd).isFile()) {
    yield* file === '-' ? process.stdin : createReadStream(file, { fd });
    return;
  }
  try {
    // From the page cache, a read takes less time than the trip to the thread pool would.
    const buffer = Buffer.allocUnsafe(CHUNK_BYTES);
    for (let size = readSync(fd, buffer); size > 0; size = readSync(fd, buffer))
      yield buffer.subarray(0, size);
  } finally {
    if (file !== '-') closeSync(fd);
  }
}

/** The error with the file's name in front. */
export function inFile(file: string, error: unknown): Error {
  const problem = FILE_PROBLEMS[codeOf(error) ?? ''] ?? reasonOf(error);
  return new Error(`${nameOf(file)}: ${problem}`, { cause: error });
}

export function openDeck(file: string, flags: InputFlags): Batches<Card> {
  return fromFile(file, flags, cardsIn);
}

export function openListing(file: string, flags: InputFlags): Batches<PrintLine> {
  return fromFile(file, flags, linesIn);
}

/** Opens the file when its first record is wanted. */
async function* fromFile<T>(
  file: string,
  flags: InputFlags,
  recordsIn: (source: Source) => Batches<T>,
): Batches<T> {
  try {
    yield* readSource(bytesOf(file), readOptionsOf(file, flags), recordsIn);
  } catch (error) {
    throw inFile(file, error);
  }
}
