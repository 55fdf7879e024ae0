import { cure, option } from '../base/problem.js';
import { watched, type Batches } from './batches.js';
import { CHUNK_BYTES, peek, type ByteSource } from './bytes.js';
import { CARD_COLUMNS, type Card } from './card.js';
import { cardOf, chosenCode, exactTextOf, textOf, type CodeChoice, type Leniency } from './code.js';
import { readBin, readH80 } from './decks/column-binary.js';
import { BCD, CBN, readSevenTrack } from './decks/seven-track.js';
import { readTextDeck } from './decks/text.js';
import { printedColumn } from './detect/asa-or-text.js';
import { detect, NAMED, type Hints } from './detect/detect.js';
import type { Detected } from './detect/first-column.js';
import { doubtingCode } from './detect/likelier-code.js';
import { withWholeFile, type Rereadable } from './detect/whole-file.js';
import { cardOfEbcdic } from './ebcdic-card.js';
import { decodeText } from './encoding.js';
import { mapNumbered, MediaError } from './error.js';
import { isDeckFormat, type DeckFormat, type Format } from './formats.js';
import { Guesses, type TextOptions } from './guesses.js';
import { readJtmBinary } from './jtm/binary.js';
import { printSchema } from './jtm/print.js';
import { readJtmText } from './jtm/text.js';
import { splitLines, wholeLines, withoutPadding, withoutTrailingBlanks } from './lines.js';
import { asBlocks, readAsa, type Trust } from './listings/asa.js';
import { readCdc } from './listings/cdc.js';
import { asOneLine, withoutControls } from './listings/controls.js';
import { readMachine } from './listings/machine.js';
import { readText } from './listings/text.js';
import { asUtf8 } from './named-encoding.js';
import { SINGLE_SPACE, type PrintLine } from './print-line.js';
import { fixedRecords, hasRecords, PRINT_RECORD, readRecords } from './records.js';
import { readScan } from './scan/read-scan.js';
import type { ScannedDeck } from './scan/scanned-deck.js';
import { readBer } from './jtm/ber.js';

export interface ReadOptions extends CodeChoice, Leniency, TextOptions, Pick<Hints, 'namedAsa' | 'presumed'> {
  /** By default, it is detected, from the first 64 KB unless there is a `file`. Given, each record comes out as soon as it has arrived. */
  readonly from?: Format | undefined;
  /** The input is records of this length with no line ends. Unless it is examined, they are taken to be EBCDIC. */
  readonly recordLength?: number | undefined;
  /** Read ahead even though `from` is given, to learn the encoding, line ends and record length. For files. */
  readonly examine?: boolean | undefined;
  /** The encoding of text that is examined, by a name that `encodingNamed` takes. Default: UTF-8 or Windows-1252. */
  readonly textEncoding?: string | undefined;
  /** The same input again, so that all of it can be weighed where its start leaves a doubt. */
  readonly file?: Rereadable | undefined;
}

/** Input whose format is known. Read it once, as cards or as lines. */
export interface Source extends Detected {
  readonly bytes: ByteSource;
  readonly options: ReadOptions;
  /** Pictures that have been read already, in place of the bytes. */
  readonly scanned?: ScannedDeck;
  /** Closes the input, whether or not it has been read. */
  close(): Promise<unknown>;
}

/** The formats that can be stored in more than one way. */
const OF_LINES: readonly (Format | undefined)[] = ['cards', 'asa', 'text', 'machine', 'cdc'];

export async function openSource(input: ByteSource, options: ReadOptions = {}): Promise<Source> {
  const { recordLength, codePage = '037', textEncoding, file } = options;
  // People call a listing from a mainframe "EBCDIC" too; its record length tells it from a deck.
  const listing = options.from === 'ebcdic' && (recordLength ?? CARD_COLUMNS) !== CARD_COLUMNS;
  const from = listing ? undefined : options.from;
  if (from && !(options.examine && OF_LINES.includes(from))) {
    const framing = recordLength ?? (from === 'machine' ? PRINT_RECORD : undefined);
    return {
      format: from,
      reason: NAMED,
      framing,
      encoding: framing ? codePage : undefined,
      bytes: input,
      options,
      close: () => Promise.resolve(),
    };
  }
  const start = await peek(input, CHUNK_BYTES);
  try {
    const first = detect({ ...start, size: file?.size }, { ...options, from });
    // A folder of files may be given one encoding, which means nothing to the binary ones.
    if (textEncoding && (first.encoding === 'utf-8' || first.encoding === '7-bit')) {
      const decoded = await openSource(asUtf8(start.bytes, textEncoding), {
        ...options,
        textEncoding: undefined,
        file: file && { size: file.size, bytes: () => asUtf8(file.bytes(), textEncoding) },
      });
      return { ...decoded, close: start.close };
    }
    const found = file && !start.whole ? await withWholeFile(first, file, options) : first;
    if (found.storageDoubt) options.warn?.(found.storageDoubt);
    return { ...found, bytes: start.bytes, options, close: start.close };
  } catch (error) {
    await start.close();
    throw error;
  }
}

/** Starts the reading of a source, with what detection was not sure of. */
function guessesAbout({ options, framing, doubt, hasDecControls }: Source): Guesses {
  if (doubt) options.warn?.(doubt);
  return new Guesses({
    ...options,
    hasDecControls,
    bareCr: options.bareCr ?? (framing === 'cr' ? 'newline' : undefined),
  });
}

function trustIn(source: Source): Trust {
  if (source.options.from === 'asa') return 'named';
  return source.options.namedAsa || hasRecords(source) ? 'channels' : 'detected';
}

/** A control character has no holes, so unless it is padding, it is refused until the user has said what to do with it. */
function cardLinesIn(source: Source, guesses: Guesses): Batches<string> {
  const lines = hasRecords(source)
    ? readRecords(source.bytes, source, guesses)
    : splitLines(withoutPadding(decodeText(source.bytes, source.encoding, guesses)), guesses);
  if (!source.options.controls) return lines;
  return mapNumbered('line', lines, (line) => withoutControls(line.replaceAll('\0', ''), '', guesses));
}

function readCards(source: Source, format: DeckFormat | 'scan'): Batches<Card> {
  const { bytes, options } = source;
  const code = chosenCode(options);
  // Cards keep column 1, so a doubt about its meaning is for a listing alone.
  const guesses = guessesAbout(format === source.format ? source : { ...source, doubt: undefined });
  switch (format) {
    case 'cards':
      return readTextDeck(cardLinesIn(source, guesses), code, options);
    case 'ebcdic':
      return mapNumbered('card', fixedRecords(bytes, CARD_COLUMNS, 'card'), cardOfEbcdic);
    case 'bin':
      return readBin(bytes);
    case 'cbn':
    case 'bcd':
      return readSevenTrack(format === 'cbn' ? CBN : BCD, bytes, options.truncate ? new Guesses() : guesses);
    case 'h80':
      return readH80(bytes);
    case 'jtm-text':
      return mapNumbered('line', readJtmText(bytes), (line) => cardOf(line, code, options));
    case 'jtm-binary':
      return readJtmBinary(bytes);
    case 'scan':
      return readScan(bytes, source.scanned);
  }
}

/** Text is cards with every column kept. Only a listing that was named as one loses its carriage control. */
export function cardsIn(source: Source): Batches<Card> {
  const { format, options } = source;
  if (isDeckFormat(format)) return readCards(source, format);
  if (options.from && options.from !== 'text') {
    return mapNumbered('line', linesIn(source), ({ text }) => cardOf(text, chosenCode(options), options));
  }
  if (format !== 'machine' && format !== 'jtm-print') return readCards(source, 'cards');
  throw new MediaError(
    'the file is a listing, not a deck',
    cure`to punch its lines all the same, use ${option('from', format)}`,
  );
}

/** The formats that hold holes, and so leave open which characters those stand for. */
const OF_HOLES: readonly string[] = ['ebcdic', 'bin', 'cbn', 'bcd', 'h80', 'jtm-binary', 'scan'];

/** The cards, for a caller that will show them as characters. If no code was named, a likelier one is reported. */
export function cardsToShow(source: Source): Batches<Card> {
  const { code, codePage, warn } = source.options;
  const isGuess = OF_HOLES.includes(source.format) && !code && !codePage;
  return isGuess && warn ? doubtingCode(cardsIn(source), chosenCode({}), warn) : cardsIn(source);
}

function singleSpaced(text: string): PrintLine {
  return { motion: SINGLE_SPACE, text: withoutTrailingBlanks(text) };
}

function listed(source: Source): Batches<PrintLine> {
  const code = chosenCode(source.options);
  const textFor = source.options.replace ? textOf : exactTextOf;
  return mapNumbered('card', cardsToShow(source), (card) => {
    try {
      return singleSpaced(textFor(card, code));
    } catch (error) {
      throw error instanceof MediaError
        ? new MediaError(error.cause, ...error.cures, cure`use ${option('replace')}`)
        : error;
    }
  });
}

/** For a stream whose first `judged` lines left open whether column 1 is carriage control. */
function watchingColumnOne(lines: Batches<PrintLine>, judged: number, guesses: Guesses): Batches<PrintLine> {
  let [line, spaced] = [0, 0];
  return watched(lines, ({ motion, text }) => {
    if (motion.kind === 'skip' || motion.lines > 0) line++;
    if (!text || text.startsWith(' ')) spaced++;
    else if (line >= judged && spaced > line / 2 && /^[01](?:$| {2}|[A-Z*]{2})/.test(text))
      guesses.report(printedColumn(line));
  });
}

function textIn(source: Source, guesses: Guesses): Batches<PrintLine> {
  const { bytes, encoding } = source;
  if (!hasRecords(source)) return readText(decodeText(bytes, encoding, guesses), guesses);
  return mapNumbered('record', readRecords(bytes, source, guesses), (record) =>
    singleSpaced(withoutControls(asOneLine(record), `record ${++guesses.linesRead}`, guesses)),
  );
}

/** A deck is listed a card a line. */
export function linesIn(source: Source): Batches<PrintLine> {
  const { format, bytes, encoding, options } = source;
  if (format === 'jtm-text') return mapNumbered('line', readJtmText(bytes), singleSpaced);
  if (isDeckFormat(format)) return listed(source);
  const guesses = guessesAbout(source);
  switch (format) {
    case 'unsure':
      throw new MediaError(
        'column 1 may be carriage control or data',
        cure`say which with ${option('from', 'asa')} or ${option('from', 'text')}`,
      );
    case 'asa': {
      const blocks = hasRecords(source)
        ? asBlocks(readRecords(bytes, source, guesses))
        : wholeLines(decodeText(bytes, encoding, guesses), guesses, '+');
      return readAsa(blocks, trustIn(source), guesses);
    }
    case 'text':
      return source.openAfter === undefined || source.doubt
        ? textIn(source, guesses)
        : watchingColumnOne(textIn(source, guesses), source.openAfter, guesses);
    case 'machine':
      return readMachine(readRecords(bytes, source, guesses), source, options.from === 'machine', guesses);
    case 'cdc':
      return readCdc(readRecords(bytes, source, guesses), guesses);
    case 'jtm-print':
      return readBer(bytes, printSchema());
  }
}

export async function* readSource<T>(
  input: ByteSource,
  options: ReadOptions,
  recordsIn: (source: Source) => Batches<T>,
): Batches<T> {
  const source = await openSource(input, options);
  try {
    yield* recordsIn(source);
  } finally {
    await source.close();
  }
}
