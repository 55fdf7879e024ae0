// SIMH's CBN and BCD are images of seven-track tape: six bits of data, a parity bit, and a top bit that marks the first
// frame of each card.
import { cure, option } from '../../base/problem.js';
import type { Batches, BatchSource } from '../batches.js';
import { joined, type ByteSource } from '../bytes.js';
import { blankCard, CARD_COLUMNS, type Card } from '../card.js';
import { mapNumbered, MediaError } from '../error.js';
import type { Guesses } from '../guesses.js';
import { holesOf, rowsOf } from '../holes.js';
import { cutRecords } from '../records.js';
import { END_OF_FILE, endOfFileCard, markerOf } from './text.js';

const [DATA, PARITY, MARK] = [0x3f, 0x40, 0x80];
const TAPE_MARK = 0x8f;
/** The 7090's tapes have card images of 84 columns, which make whole words. */
const FILLER_COLUMNS = 4;

interface SevenTrack {
  readonly name: 'cbn' | 'bcd';
  /** 1 for odd. */
  readonly parity: 0 | 1;
  readonly framesAColumn: number;
  holesAt(record: Buffer, column: number): number;
  framesOf(holes: number): readonly number[] | undefined;
}

export const CBN: SevenTrack = {
  name: 'cbn',
  parity: 1,
  framesAColumn: 2,
  holesAt: (record, column) =>
    (((record[2 * column] ?? 0) & DATA) << 6) | ((record[2 * column + 1] ?? 0) & DATA),
  framesOf: (holes) => [holes >> 6, holes & DATA],
};

const BCD_ZONES = ['', '0', '11', '12'];
const BCD_EXCEPTIONS: Readonly<Record<number, string>> = {
  0o00: '2-8',
  0o20: '',
  0o12: '0',
  0o52: '11-0',
  0o72: '12-0',
};
const BCD_HOLES = Array.from({ length: 64 }, (_, character) => {
  const digit = character & 0xf;
  const digitRows = digit > 9 ? `8-${digit - 8}` : digit > 0 ? String(digit) : '';
  return holesOf(BCD_EXCEPTIONS[character] ?? `${BCD_ZONES[character >> 4] ?? ''}-${digitRows}`);
});
const BCD_FRAMES = new Map(BCD_HOLES.map((holes, character) => [holes, [character]]));

export const BCD: SevenTrack = {
  name: 'bcd',
  parity: 0,
  framesAColumn: 1,
  holesAt: (record, column) =>
    column < record.length ? (BCD_HOLES[record.readUInt8(column) & DATA] ?? 0) : 0,
  framesOf: (holes) => BCD_FRAMES.get(holes),
};

/** The parity of the data and parity bits together. */
function parityOf(frame: number): number {
  return (0x6996 >> ((frame ^ ((frame & ~MARK) >> 4)) & 0xf)) & 1;
}

/** A card ends at the next mark, or when it is full. */
function lengthAt(format: SevenTrack, bytes: Buffer, at: number): number | undefined {
  const full = CARD_COLUMNS * format.framesAColumn;
  const frames = bytes.subarray(at, at + full);
  const next = frames.findIndex((frame, index) => index > 0 && frame >= MARK);
  return next > 0 ? next : frames.length === full ? full : undefined;
}

function isTapeMark(record: Buffer): boolean {
  return record.length === 1 && record[0] === TAPE_MARK;
}

/** The first frame that cannot be right, or -1. A file starts with a card, so the first needs no mark if it is whole. */
function badFrame(format: SevenTrack, record: Buffer, isFirst: boolean): number {
  const needsMark = !isFirst || record.length < CARD_COLUMNS * format.framesAColumn;
  return record.findIndex(
    (frame, at) => parityOf(frame) !== format.parity || (at === 0 && frame < MARK && needsMark),
  );
}

/** What follows a full card on a tape of whole 36-bit words. */
function isFiller(format: SevenTrack, record: Buffer): boolean {
  return (
    record.length <= FILLER_COLUMNS * format.framesAColumn &&
    record.every((frame) => frame < MARK && parityOf(frame) === format.parity)
  );
}

/** The frames in a whole card image, of either format, with or without filler. */
const FULL_LENGTHS = [1, 2].flatMap((frames) => [
  frames * CARD_COLUMNS,
  frames * (CARD_COLUMNS + FILLER_COLUMNS),
]);

/** The records in the start of a file, as their marks divide them; undefined if any has frames of both parities. */
export function markedRecords(head: Buffer): Buffer[] | undefined {
  const records: Buffer[] = [];
  const firstMark = head.subarray(0, Math.max(...FULL_LENGTHS) + 1).findIndex((frame) => frame >= MARK);
  if (firstMark !== 0 && !FULL_LENGTHS.includes(firstMark)) return undefined;
  for (let start = 0, at = 1; at <= head.length; at++) {
    const frame = head[at] ?? MARK;
    if (frame >= MARK) records.push(head.subarray(start, (start = at)));
    else if (parityOf(frame) !== parityOf(head[start] ?? 0)) return undefined;
  }
  return records;
}

/** Short CBN cards alone are no evidence, as EBCDIC blanks have odd parity too. */
export function looksLikeSevenTrack(format: SevenTrack, records: readonly Buffer[]): boolean {
  const cards = records.filter((record) => !isTapeMark(record));
  const longest = cards.reduce((max, { length }) => Math.max(max, length), 0);
  if (longest > (CARD_COLUMNS + FILLER_COLUMNS) * format.framesAColumn) return false;
  if (cards.some((card, at) => badFrame(format, card, at === 0) >= 0)) return false;
  if (format === CBN) return longest >= CARD_COLUMNS * CBN.framesAColumn;
  return longest > 1 || records[0]?.[0] === TAPE_MARK;
}

export function readSevenTrack(format: SevenTrack, bytes: ByteSource, guesses: Guesses): Batches<Card> {
  const records = cutRecords(
    bytes,
    (all, at) => lengthAt(format, all, at),
    (rest) => rest,
  );
  let count = 0;
  return mapNumbered('card', withoutFillers(format, records, guesses), (record) => {
    count++;
    if (isTapeMark(record)) return endOfFileCard();
    const bad = badFrame(format, record, count === 1);
    if (bad < 0) return blankCard().map((_, column) => format.holesAt(record, column));
    throw new MediaError(
      `column ${Math.floor(bad / format.framesAColumn) + 1}: wrong parity or no record mark for ${format.name}`,
      cure`the file is damaged, or needs another ${option('from')}`,
    );
  });
}

async function* withoutFillers(
  format: SevenTrack,
  records: Batches<Buffer>,
  guesses: Guesses,
): Batches<Buffer> {
  let cards = 0;
  const isCard = (record: Buffer): boolean => {
    if (cards === 0 || !isFiller(format, record)) return ++cards > 0;
    const columns = Array.from({ length: FILLER_COLUMNS }, (_, column) => format.holesAt(record, column));
    if (columns.some(Boolean)) {
      guesses.tell(
        'filler',
        `card ${cards}: the tape record has data past column ${CARD_COLUMNS}, which was dropped`,
        cure`settle it with ${option('truncate')}`,
      );
    }
    return false;
  };
  for await (const batch of records) yield batch.filter(isCard);
}

function recordOf(format: SevenTrack, card: Card): Uint8Array {
  if (markerOf(card) === END_OF_FILE) return Uint8Array.of(TAPE_MARK);
  const record = Buffer.allocUnsafe(CARD_COLUMNS * format.framesAColumn);
  let at = 0;
  card.forEach((holes, column) => {
    const frames = format.framesOf(holes);
    if (!frames) {
      throw new MediaError(
        `column ${column + 1}: BCD has no character for holes ${rowsOf(holes)}`,
        cure`use a code without them, such as ${option('code', '026-fortran')}`,
        'use a column-binary format such as cbn',
      );
    }
    for (const frame of frames) {
      record[at] = frame | (parityOf(frame) === format.parity ? 0 : PARITY) | (at === 0 ? MARK : 0);
      at++;
    }
  });
  return record;
}

export function writeSevenTrack(format: SevenTrack, cards: BatchSource<Card>): AsyncIterable<Uint8Array> {
  return joined(mapNumbered('card', cards, (card) => recordOf(format, card)));
}
