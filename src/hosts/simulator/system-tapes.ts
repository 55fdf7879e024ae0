// The tapes that stood between a 709x and its unit-record machines, as SIMH's `p7b` images. The top bit of a frame
// starts a record. Text is BCD, with even parity; a binary card has odd.
import type { Problem } from '../../base/problem.js';
import type { Batches } from '../../media/batches.js';
import { blankCard, type Card } from '../../media/card.js';
import { NO_CHARACTER, type CardCode } from '../../media/code.js';
import { BCD, CBN } from '../../media/decks/seven-track.js';
import { END_OF_FILE, markerOf } from '../../media/decks/text.js';
import { MediaError } from '../../media/error.js';
import { holesOf, rowsOf } from '../../media/holes.js';
import { readListing } from '../../media/listing.js';
import type { PrintLine } from '../../media/print-line.js';

const RECORD_START = 0x80;
const PARITY = 0x40;
const TAPE_MARK = 0x8f;
const MAX_RECORD_LENGTH = 64 * 1024;
/** A record mark separates the lines of a blocked record. */
const RECORD_MARK = holesOf('0-2-8');
const BINARY_CARD = holesOf('7-9');
/**
 * A tape must be read in the parity that it was written in, so the frames after column 80 tell the monitor what the
 * next card is. These are by this card's kind, and then the next's.
 */
const LOOK_AHEAD = {
  text: { text: [0o20, 0o20, 0o20, 0o20], binary: [9, 9, 7, 7] },
  binary: { text: [0, 4, 0, 4, 0, 1, 0, 0], binary: [0, 1, 0, 1, 0, 5, 0, 4] },
};

/** Column 1 of a column-binary card has a 7 and a 9. */
export function isBinary(card: Card): boolean {
  return ((card[0] ?? 0) & BINARY_CARD) === BINARY_CARD;
}

function isOdd(frame: number): boolean {
  return (frame & ~RECORD_START).toString(2).replaceAll('0', '').length % 2 === 1;
}

/** The records of the first file. The monitor's own label follows its tape mark. */
async function* recordsOf(bytes: AsyncIterable<Uint8Array>): Batches<Buffer> {
  let rest = Buffer.alloc(0);
  for await (const chunk of bytes) {
    rest = Buffer.concat([rest, chunk]);
    const records: Buffer[] = [];
    for (let end = nextRecord(rest); end > 0; end = nextRecord(rest)) {
      if (end === 1 && rest[0] === TAPE_MARK) {
        yield records;
        return;
      }
      records.push(rest.subarray(0, end));
      rest = rest.subarray(end);
    }
    yield records;
  }
  if (rest.length > 0 && !(rest.length === 1 && rest[0] === TAPE_MARK)) yield [rest];
}

function nextRecord(frames: Buffer): number {
  const end = frames.findIndex((frame, at) => at > 0 && frame >= RECORD_START);
  if ((frames[0] ?? RECORD_START) >= RECORD_START && (end > 0 || frames.length <= MAX_RECORD_LENGTH))
    return end;
  throw new MediaError('it is no seven-track tape, so attach it as p7b');
}

/** Each line starts with its carriage control. */
export function readSysout(
  bytes: AsyncIterable<Uint8Array>,
  code: CardCode,
  warn?: (doubt: Problem) => void,
): Batches<PrintLine> {
  const characters = Array.from({ length: 64 }, (_, frame) => {
    const holes = BCD.holesAt(Buffer.of(frame), 0);
    return holes === RECORD_MARK ? '\n' : frame === 0 ? ' ' : (code.characterOf(holes) ?? NO_CHARACTER);
  });
  async function* text(): AsyncIterable<Uint8Array> {
    // A monitor ejects the page after its last line, which would be a blank sheet.
    let blankLines = '';
    for await (const records of recordsOf(bytes)) {
      let batch = '';
      for (const record of records) {
        const lines = Array.from(record, (frame) => characters[frame % 64])
          .join('')
          .split('\n');
        // What follows the last record mark may only fill out a word.
        if (lines.length > 1 && lines.at(-1)?.trim() === '') lines.pop();
        for (const line of lines) {
          blankLines += `${line.trimEnd()}\n`;
          if (line.slice(1).trim() === '') continue;
          batch += blankLines;
          blankLines = '';
        }
      }
      yield Buffer.from(batch);
    }
  }
  return readListing(text(), { from: 'asa', warn });
}

/** Text and binary cards may be mixed. */
export async function* readCardTape(bytes: AsyncIterable<Uint8Array>): Batches<Card> {
  for await (const records of recordsOf(bytes)) {
    yield records.map((record) => {
      const format = isOdd(record[0] ?? 0) ? CBN : BCD;
      return blankCard().map((_, column) => format.holesAt(record, column));
    });
  }
}

/** A binary card has odd parity on the tape, and any other is BCD. */
export async function* writeCardTape(deck: Batches<Card>): AsyncIterable<Uint8Array> {
  let last: Card | undefined;
  let number = 0;
  const recordOf = (card: Card, next: Card | undefined): Uint8Array => {
    if (markerOf(card) === END_OF_FILE) return Uint8Array.of(TAPE_MARK);
    const [format, lookAhead] = isBinary(card) ? [CBN, LOOK_AHEAD.binary] : [BCD, LOOK_AHEAD.text];
    const frames = Array.from(card).flatMap((holes, column) => {
      const ofColumn = format.framesOf(holes);
      if (ofColumn) return ofColumn;
      throw new MediaError(
        `card ${number} on the tape, column ${column + 1}: BCD has no character for holes ${rowsOf(holes)}`,
      );
    });
    frames.push(...(next && isBinary(next) ? lookAhead.binary : lookAhead.text));
    return Uint8Array.from(
      frames,
      (frame, at) => frame | (isOdd(frame) === (format === CBN) ? 0 : PARITY) | (at === 0 ? RECORD_START : 0),
    );
  };
  for await (const cards of deck) {
    const records: Uint8Array[] = [];
    for (const card of cards) {
      if (last) records.push(recordOf(last, card));
      last = card;
      number++;
    }
    yield Buffer.concat(records);
  }
  if (last) yield recordOf(last, undefined);
}
