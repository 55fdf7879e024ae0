import { closeSync, createReadStream, openSync, readSync, statSync } from 'node:fs';
import { basename } from 'node:path';
import { InvalidArgumentError, Option, type Command } from 'commander';
import { codeOf, describeProblem, reasonOf } from '../base/problem.js';
import type { Batches } from '../media/batches.js';
import { CHUNK_BYTES } from '../media/bytes.js';
import type { Card } from '../media/card.js';
import { CODE_PAGES, isCodePage, type CodePage } from '../media/code-page.js';
import { cardCode, CODE_NAMES, type CodeName } from '../media/code.js';
import { MediaError } from '../media/error.js';
import { INPUT_FORMATS, isDeckFormat, type Format, type DeckFormat } from '../media/formats.js';
import { BARE_CR, CONTROLS, type TextOptions } from '../media/guesses.js';
import { encodingNamed } from '../media/named-encoding.js';
import type { PrintLine } from '../media/print-line.js';
import { printable } from '../media/printable.js';
import { MAX_RECORD_LENGTH } from '../media/records.js';
import { isPictureName } from '../media/scan/pictures.js';
import { DoubtfulScan } from '../media/scan/scanned-deck.js';
import { cardsIn, linesIn, openSource, type ReadOptions, type Source } from '../media/source.js';
import { tapeCode, tapeCodeNames } from '../media/tape/code.js';
import { contentOf, signOfTape, textInTape, type TapeContent } from '../media/tape/file.js';
import { gatherRows } from '../media/tape/rows.js';
import { withScanOptions, type ScanFlags } from './scan-flags.js';
import { wholeDeck, type Holes } from '../media/checks/whole-deck.js';

/** The flags that say how to read a file. They are the same for every command. */
export interface InputFlags extends ScanFlags, Pick<TextOptions, 'bareCr' | 'controls'> {
  /** `raw` is the image of a paper tape. */
  readonly from?: Format | 'raw';
  readonly code?: CodeName;
  readonly codepage?: CodePage;
  readonly encoding?: string;
  readonly tapeCode?: string;
  readonly recordLength?: number;
  readonly truncate?: boolean;
  readonly replace?: boolean;
}
const FILE_PROBLEMS: Readonly<Record<string, string>> = {
  ENOENT: 'no such file',
  EISDIR: 'it is a folder; name a file',
  EACCES: 'no permission to read it',
};

export function wholeNumberTo(max: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= 1 && Number(text) <= max) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from 1 to ${max}.`);
  };
}

export function codePageOf(text: string): CodePage {
  const number = text.replace(/^(?:cp|ibm-?)/i, '').padStart(3, '0');
  if (isCodePage(number)) return number;
  throw new InvalidArgumentError(`Allowed choices are ${CODE_PAGES.join(', ')}.`);
}

/** The name is kept, and not the code, so that flags can be sent to another thread. */
function codeNameOf(text: string): CodeName {
  try {
    return cardCode(text).name;
  } catch (error) {
    throw new InvalidArgumentError(reasonOf(error));
  }
}

export function codeOption(): Option {
  const choices = `${CODE_NAMES.join(', ')} or a file of your own`;
  return new Option('--code <code>', `the card code: ${choices} (default: 029)`).argParser(codeNameOf);
}

function tapeCodeNameOf(text: string): string {
  try {
    return text === 'ascii' ? text : tapeCode(text).name;
  } catch (error) {
    throw new InvalidArgumentError(reasonOf(error));
  }
}

function encodingOf(text: string): string {
  const encoding = encodingNamed(text);
  if (encoding) return encoding;
  throw new InvalidArgumentError('Give one such as 7-bit, cp437, cp850, windows-1251, koi8-r or shift_jis.');
}

export function withListingOptions(command: Command): Command {
  return command
    .addOption(
      new Option('--from <format>', "the file's format (default: detected)").choices([
        ...INPUT_FORMATS,
        'raw',
      ]),
    )
    .addOption(codeOption())
    .option(
      '--codepage <number>',
      'the EBCDIC code page, such as 037 (default), 273, 500 or 1047',
      codePageOf,
    )
    .option(
      '--tape-code <code>',
      `of a text tape: ascii, ${tapeCodeNames().join(', ')} or a file of your own (default: detected)`,
      tapeCodeNameOf,
    )
    .option(
      '--record-length <bytes>',
      'the length of records that have no line ends',
      wholeNumberTo(MAX_RECORD_LENGTH),
    )
    .option(
      '--encoding <name>',
      'of text, such as cp437 (default: UTF-8, UTF-16, Windows-1252, or 7-bit with parity)',
      encodingOf,
    )
    .addOption(new Option('--bare-cr <how>', 'what CR does with no LF (default: judged)').choices(BARE_CR))
    .addOption(
      new Option(
        '--controls <how>',
        "for DEC's paper controls, colour codes and the like (default: obey, and warn)",
      ).choices(CONTROLS),
    )
    .option('--replace', 'put a substitute for a character with no holes, or holes with no character');
}

export function withDeckOptions(command: Command): Command {
  return withScanOptions(withListingOptions(command)).option(
    '--truncate',
    'cut a line that is too long, instead of refusing it',
  );
}

export function nameOf(file: string): string {
  return file === '-' ? 'standard input' : file;
}

/** The bytes of a file, or of standard input for `-`. */
export async function* bytesOf(file: string): AsyncIterable<Uint8Array> {
  if (file === '-') yield* process.stdin;
  else yield* statSync(file).isFile() ? chunksOfFile(file) : createReadStream(file);
}

/** A plain file never keeps a read waiting, so it needs neither a stream nor the thread pool. */
function* chunksOfFile(file: string): Iterable<Uint8Array> {
  const fd = openSync(file, 'r');
  try {
    for (;;) {
      const buffer = Buffer.allocUnsafe(CHUNK_BYTES);
      const length = readSync(fd, buffer);
      if (length === 0) return;
      yield buffer.subarray(0, length);
    }
  } finally {
    closeSync(fd);
  }
}

class InputError extends Error {}

/** The error with the file's name in front, once. */
export function inFile(file: string, error: unknown): Error {
  if (error instanceof InputError) return error;
  const problem = FILE_PROBLEMS[codeOf(error) ?? ''] ?? reasonOf(error);
  return new InputError(`${nameOf(file)}: ${problem}`, { cause: error });
}

/** Runs work on a file, and puts the file's name in front of any error. */
export function namingFile<T>(file: string, work: () => Promise<T>): Promise<T> {
  return work().catch((error: unknown) => Promise.reject(inFile(file, error)));
}

/** The image of a paper tape, which is read whole. */
export interface TapeInput {
  readonly rows: Buffer;
  /** Why the file is taken for a tape. */
  readonly reason: string;
  readonly content: TapeContent;
}

/** Undefined, with nothing taken from standard input, unless the file is a tape. */
export function openTape(file: string, flags: InputFlags): Promise<TapeInput | undefined> {
  return namingFile(file, async () => {
    const reason = signOfTape(file, flags.from);
    if (reason === undefined) return undefined;
    const rows = await gatherRows(bytesOf(file));
    return { rows, reason, content: contentOf(rows, flags.tapeCode) };
  });
}

/**
 * How every command opens a file. The caller closes it. With no `warn`, guesses go to standard error. A caller that has
 * used `openTape` gives what it got.
 */
export async function openInput(
  file: string,
  flags: InputFlags,
  warn = (text: string): void => void process.stderr.write(`chadbox: ${printable(nameOf(file))}: ${text}\n`),
  opened?: TapeInput,
): Promise<Source> {
  const tape = opened ?? (await openTape(file, flags));
  const text = tape && textInTape(tape.content, flags.replace);
  if (text?.doubt) warn(describeProblem(text.doubt));
  const stats = file === '-' || tape ? undefined : statSync(file);
  const options: ReadOptions = {
    ...flags,
    from: text?.format ?? (flags.from === 'raw' ? undefined : flags.from),
    file: stats?.isFile() ? { size: stats.size, bytes: () => bytesOf(file) } : undefined,
    codePage: flags.codepage,
    textEncoding: tape ? undefined : flags.encoding,
    examine: true,
    namedAsa: /\.asa$/i.test(file),
    warn: (guess) => warn(describeProblem(guess)),
  };
  const mayBeScan = (flags.from ?? 'scan') === 'scan';
  // An empty picture would pass for an empty deck.
  if (mayBeScan && stats?.isFile() && stats.size === 0 && isPictureName(basename(file)))
    throw new MediaError('the picture is empty', 'scan or copy it again');
  const ofPictures = mayBeScan && stats?.isDirectory();
  const bytes = text ? [text.bytes] : bytesOf(file);
  const source = ofPictures ? undefined : await openSource(bytes, options);
  if (source && source.format !== 'scan') return source;
  return (await import('./scan-input.js')).openScan(file, flags, options, source);
}

/** `opened` is called once the format is known, and may give other options to read it with. */
export function openDeck(
  file: string,
  flags: InputFlags,
  opened?: (source: Source) => Partial<ReadOptions>,
): Batches<Card> {
  return fromFile(file, flags, (source) =>
    cardsIn({ ...source, options: { ...source.options, ...opened?.(source) } }),
  );
}

export function openListing(file: string, flags: InputFlags): Batches<PrintLine> {
  return fromFile(file, flags, linesIn);
}

/** A file's cards in memory, and the format to write them back in. */
export function loadDeck(
  file: string,
  flags: InputFlags,
  tape?: TapeInput,
): Promise<{ deck: Holes[]; format: DeckFormat }> {
  return namingFile(file, async () => {
    const source = await openInput(file, flags, undefined, tape);
    const { format } = source;
    const deck = await wholeDeck(cardsIn(source)).finally(() => source.close());
    return { deck, format: format === 'scan' ? 'bin' : isDeckFormat(format) ? format : 'cards' };
  });
}

/** Opens the file when its first record is wanted. */
async function* fromFile<T>(
  file: string,
  flags: InputFlags,
  recordsIn: (source: Source) => Batches<T>,
): Batches<T> {
  let source: Source | undefined;
  try {
    source = await openInput(file, flags);
    // These records are to be run, punched or printed.
    if (source.scanned?.doubts.length) throw new DoubtfulScan(source.scanned);
    yield* recordsIn(source);
  } catch (error) {
    throw inFile(file, error);
  } finally {
    await source?.close();
  }
}
