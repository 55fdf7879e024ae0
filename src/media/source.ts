import type { Batches } from './batches.js';
import { CHUNK_BYTES, peek, type ByteSource } from './bytes.js';
import { CARD_COLUMNS, type Card } from './card.js';
import { cardOf, chosenCode, exactTextOf, textOf, type CodeChoice, type Leniency } from './code.js';
import { readBin, readH80 } from './decks/column-binary.js';
import { BCD, CBN, readSevenTrack } from './decks/seven-track.js';
import { readTextDeck } from './decks/text.js';
import { detect, type Detected, type Hints } from './detect/detect.js';
import { cardOfEbcdic } from './ebcdic-card.js';
import { decodeText, lineInOtherCodePage } from './encoding.js';
import { mapNumbered, MediaError } from './error.js';
import { isDeckFormat, type DeckFormat, type Format } from './formats.js';
import { readJtmBinary } from './jtm/binary.js';
import { readJtmPrint } from './jtm/print.js';
import { readJtmText } from './jtm/text.js';
import { wholeLines, withoutTrailingBlanks } from './lines.js';
import { asBlocks, readAsa } from './listings/asa.js';
import { readMachine } from './listings/machine.js';
import { readText } from './listings/text.js';
import { SINGLE_SPACE, type PrintLine } from './print-line.js';
import { fixedRecords, hasRecords, PRINT_RECORD, readRecords } from './records.js';

export interface ReadOptions extends CodeChoice, Leniency, Pick<Hints, 'namedAsa'> {
  /** Left out, it is detected from the first 64 KB. Given, each record comes out as soon as it has arrived. */
  readonly from?: Format | undefined;
  /** The input is records of this length with no line ends. Unless it is examined, they are taken to be EBCDIC. */
  readonly recordLength?: number | undefined;
  /** Read ahead even though `from` is given, to learn the encoding, line ends and record length. For files. */
  readonly examine?: boolean | undefined;
  /** Hears of a guess about the input that may well be wrong. */
  readonly warn?: ((doubt: string) => void) | undefined;
}

/** Input whose format is known. Read it once, as cards or as lines. */
export interface Source extends Detected {
  readonly bytes: ByteSource;
  readonly options: ReadOptions;
  /** Lets the input go, whether or not it has been read. */
  close(): Promise<unknown>;
}

/** The formats that can be stored in more than one way. */
const OF_LINES: readonly (Format | undefined)[] = ['cards', 'asa', 'text', 'machine'];

export async function openSource(input: ByteSource, options: ReadOptions = {}): Promise<Source> {
  const { recordLength, codePage = '037' } = options;
  // People call a listing from a mainframe "EBCDIC" too; its record length tells it from a deck.
  const listing = options.from === 'ebcdic' && (recordLength ?? CARD_COLUMNS) !== CARD_COLUMNS;
  const from = listing ? undefined : options.from;
  if (from && !(options.examine && OF_LINES.includes(from))) {
    const framing = recordLength ?? (from === 'machine' ? PRINT_RECORD : undefined);
    return {
      format: from,
      framing,
      encoding: framing ? codePage : undefined,
      bytes: input,
      options,
      close: () => Promise.resolve(),
    };
  }
  const start = await peek(input, CHUNK_BYTES);
  try {
    const found = detect(start, { ...options, from });
    const line = found.encoding === 'utf-8' && lineInOtherCodePage(start.head);
    if (line) {
      options.warn?.(
        `line ${line} is not UTF-8, and was read as Windows-1252; if that is wrong, save the file as UTF-8`,
      );
    }
    return { ...found, bytes: start.bytes, options, close: start.close };
  } catch (error) {
    await start.close();
    throw error;
  }
}

function readCards(source: Source, format: DeckFormat): Batches<Card> {
  const { bytes, options } = source;
  const code = chosenCode(options);
  switch (format) {
    case 'cards':
      return readTextDeck(readRecords(bytes, source), code, options);
    case 'ebcdic':
      return mapNumbered('card', fixedRecords(bytes, CARD_COLUMNS, 'card'), cardOfEbcdic);
    case 'bin':
      return readBin(bytes);
    case 'cbn':
      return readSevenTrack(CBN, bytes);
    case 'bcd':
      return readSevenTrack(BCD, bytes);
    case 'h80':
      return readH80(bytes);
    case 'jtm-text':
      return mapNumbered('line', readJtmText(bytes), (line) => cardOf(line, code, options));
    case 'jtm-binary':
      return readJtmBinary(bytes);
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
    `the file is a listing, not a deck; to punch its lines all the same, use --from ${format}`,
  );
}

function singleSpaced(text: string): PrintLine {
  return { motion: SINGLE_SPACE, text: withoutTrailingBlanks(text) };
}

function listed(source: Source): Batches<PrintLine> {
  const code = chosenCode(source.options);
  const textFor = source.options.replace ? textOf : exactTextOf;
  return mapNumbered('card', cardsIn(source), (card) => {
    try {
      return singleSpaced(textFor(card, code));
    } catch (error) {
      throw error instanceof MediaError ? new MediaError(`${error.message}, or use --replace`) : error;
    }
  });
}

/** A deck is listed a card a line. */
export function linesIn(source: Source): Batches<PrintLine> {
  const { bytes, encoding } = source;
  switch (source.format) {
    case 'unsure':
      throw new MediaError(
        'column 1 may be carriage control or data; say which with --from asa or --from text',
      );
    case 'asa':
      return readAsa(
        hasRecords(source) ? asBlocks(readRecords(bytes, source)) : wholeLines(decodeText(bytes, encoding)),
      );
    case 'text':
      if (hasRecords(source)) return mapNumbered('record', readRecords(bytes, source), singleSpaced);
      return readText(decodeText(bytes, encoding), source.framing === 'cr');
    case 'machine':
      return readMachine(readRecords(bytes, source), encoding);
    case 'jtm-print':
      return readJtmPrint(bytes);
    case 'jtm-text':
      return mapNumbered('line', readJtmText(bytes), singleSpaced);
    default:
      return listed(source);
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
