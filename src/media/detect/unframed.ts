// Where the records end, in a file that has nothing between them.
import { settleWith } from '../guesses.js';
import { cure, option, problem } from '../../base/problem.js';
import { CARD_COLUMNS } from '../card.js';
import { EBCDIC_BLANK, type CodePage } from '../code-page.js';
import { MediaError } from '../error.js';
import type { Format } from '../formats.js';
import { BLANK } from '../lines.js';
import type { Storage } from '../records.js';
import { controlScore } from './asa-or-text.js';
import type { Start } from './evidence.js';
import { asCards, cut, recordsIn, withControl, type Detected } from './first-column.js';
import { repeatingLength } from './record-length.js';

/** A control and 132, 120, 80, 150 or 144 print positions, and the lengths that programs often round those to. */
const USUAL_RECORD_LENGTHS = [133, 121, 81, 151, 145, 132, 134, 137];
/** With fewer, a deck of cards could pass for a listing by chance. */
const ENOUGH_RECORDS = 20;
const MAX_PRINT_LINE_LENGTH = 255;

/** The readings that find carriage control, without those that find it much less clearly than the best. */
function clearest(head: Buffer, readings: readonly Detected[]): Detected[] {
  const scores = readings.map((reading) =>
    reading.format === 'asa' ? controlScore(recordsIn(head, reading)) : Number(reading.format === 'machine'),
  );
  return readings.filter((_, index) => (scores[index] ?? 0) > Math.max(...scores) / 2);
}

/** A long file may have a line end after its last record, which its start does not show. */
export function divides({ head, whole, size = 0 }: Start, length: number): boolean {
  return whole ? head.length % length === 0 : size % length <= '\r\n'.length;
}

function withGuessedLength(head: Buffer, storage: Storage & { framing: number }): Detected {
  const storageDoubt = problem(
    'guessed-record-length',
    `line 1: the file has no line ends, and was cut where its columns line up, every ${storage.framing} bytes`,
    settleWith('record-length', storage.framing),
  );
  return { ...withControl(head, storage), storageDoubt };
}

/** EBCDIC with nothing between its records: a listing of one of the usual widths, or else cards. */
export function unframed(start: Start, encoding: CodePage, from: Format | undefined): Detected {
  const { head, whole } = start;
  const saidListing = from === 'asa' || from === 'machine' || from === 'cdc';
  const readings = [...USUAL_RECORD_LENGTHS, ...(saidListing ? [CARD_COLUMNS] : [])]
    .filter((length) => divides(start, length))
    .map((framing) => withControl(head, { encoding, framing }));
  const listings = clearest(head, readings);
  const [listing, rival] = saidListing && whole && listings.length === 0 ? readings : listings;
  if (listing && !rival) {
    const enough = head.length >= ENOUGH_RECORDS * Number(listing.framing);
    if (enough || saidListing || !divides(start, CARD_COLUMNS)) return listing;
  }
  const framing = repeatingLength(head, EBCDIC_BLANK, CARD_COLUMNS) ?? CARD_COLUMNS;
  if (framing !== CARD_COLUMNS && divides(start, framing))
    return withGuessedLength(head, { encoding, framing });
  if (!listing && !saidListing && divides(start, CARD_COLUMNS))
    return asCards(withControl(head, { encoding, framing: CARD_COLUMNS }));
  throw new MediaError(
    'the file is EBCDIC with no line ends',
    cure`give the length of its records with ${option('record-length')}`,
  );
}

/** An editor adds a line end to a file that had none. */
export function withoutLastLineEnd(start: Start): Start {
  const { head, whole } = start;
  const ending = whole ? /\r?\n$/.exec(head.toString('latin1', Math.max(0, head.length - 2))) : null;
  return ending ? { head: head.subarray(0, -ending[0].length), whole } : start;
}

/** Records that were translated to ASCII and given no line ends, as `dd conv=ascii` leaves them. */
export function unframedAscii(file: Start): Detected | undefined {
  const start = withoutLastLineEnd(file);
  const { head } = start;
  if (/[\0\n\f\r\x85]/.test(head.toString('latin1'))) return undefined;
  // One line of text is not records.
  if (start !== file && head.length <= MAX_PRINT_LINE_LENGTH) return undefined;
  const readings = USUAL_RECORD_LENGTHS.filter(
    (length) => head.length > length && divides(start, length),
  ).map((framing) => withControl(head, { encoding: 'latin1', framing }));
  const [listing, rival] = clearest(head, readings);
  if (listing && !rival) return listing;
  const cards = cut(head, CARD_COLUMNS).records;
  const padded = cards.length > 1 && cards.every((card) => card.toString('latin1').endsWith('  '));
  const framing = repeatingLength(head, BLANK, CARD_COLUMNS) ?? (padded ? CARD_COLUMNS : undefined);
  return framing && divides(start, framing)
    ? withGuessedLength(head, { encoding: 'latin1', framing })
    : undefined;
}
