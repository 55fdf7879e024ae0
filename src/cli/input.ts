import { createReadStream } from 'node:fs';
import { Option, type Command } from 'commander';
import type { Batches } from '../media/batches.js';
import type { Card } from '../media/card.js';
import { CODE_NAMES } from '../media/code.js';
import { DECK_FORMATS, readDeck } from '../media/deck.js';
import { LISTING_FORMATS, readListing } from '../media/listing.js';
import type { PrintLine } from '../media/print-line.js';
import { codeOf, reasonOf } from '../media/reason.js';

export type DeckInput = NonNullable<Parameters<typeof readDeck>[1]>;
export type ListingInput = NonNullable<Parameters<typeof readListing>[1]>;

const FILE_PROBLEMS: Readonly<Record<string, string>> = {
  ENOENT: 'no such file',
  EISDIR: 'it is a folder; name a file',
  EACCES: 'no permission to read it',
};

export function withDeckOptions(command: Command): Command {
  return command
    .addOption(new Option('--from <format>', "the file's format (default: detected)").choices(DECK_FORMATS))
    .addOption(new Option('--code <code>', 'the card code (default: 029)').choices(CODE_NAMES));
}

export function withListingOptions(command: Command): Command {
  return command.addOption(
    new Option('--from <format>', "the file's format (default: detected)").choices(LISTING_FORMATS),
  );
}

export function openDeck(file: string, options: DeckInput): Batches<Card> {
  return fromFile(file, (bytes) => readDeck(bytes, options));
}

export function openListing(file: string, options: ListingInput): Batches<PrintLine> {
  return fromFile(file, (bytes) => readListing(bytes, options));
}

/** Opens the file when its first record is wanted, and puts its name on any error. */
async function* fromFile<T>(
  file: string,
  read: (bytes: AsyncIterable<Uint8Array>) => Batches<T>,
): Batches<T> {
  try {
    yield* read(file === '-' ? process.stdin : createReadStream(file));
  } catch (error) {
    const problem = FILE_PROBLEMS[codeOf(error) ?? ''] ?? reasonOf(error);
    throw new Error(`${file === '-' ? 'standard input' : file}: ${problem}`, { cause: error });
  }
}
