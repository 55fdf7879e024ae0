import { CARD_COLUMNS } from '../card.js';
import { isCodePage, type CodePage } from '../code-page.js';
import { decodeHead, encodingOf } from '../encoding.js';
import { MediaError } from '../error.js';
import type { Format } from '../formats.js';
import { looksLikeMachine } from '../listings/machine.js';
import { decodeRecord, hasRecords, RDW_BYTES, rdwLength, type Storage } from '../records.js';
import { asaOrText, controlScore, couldBeAsa } from './asa-or-text.js';
import {
  hasAsciiBlanks,
  isBin,
  isBinaryEbcdic,
  isEbcdicText,
  isText,
  provenFormat,
  refuseOtherFiles,
  type Start,
} from './evidence.js';

/** What the user has said about a file. */
export interface Hints {
  readonly from?: Format | undefined;
  readonly recordLength?: number | undefined;
  readonly codePage?: CodePage | undefined;
  /** The file's name ends in `.asa`, which is evidence enough for any text that could be ASA. */
  readonly namedAsa?: boolean | undefined;
}

export interface Detected extends Storage {
  /** `unsure` is lines whose first column may or may not be carriage control. */
  readonly format: Format | 'unsure';
}

/** A control and 132, 120, 80, 150 or 144 print positions, and the lengths that programs often round those to. */
const USUAL_RECORD_LENGTHS = [133, 121, 81, 151, 145, 132, 134, 137];
/** With fewer, a deck of cards could pass for a listing by chance. */
const ENOUGH_RECORDS = 20;

/** The whole records in the head, and the offset where they stop. */
function cut(head: Buffer, framing: number | 'rdw'): { records: Buffer[]; end: number } {
  const records: Buffer[] = [];
  let end = 0;
  for (;;) {
    const length = framing !== 'rdw' ? framing : end + RDW_BYTES <= head.length && rdwLength(head, end);
    if (!length || end + length > head.length) return { records, end };
    records.push(head.subarray(end, (end += length)));
  }
}

function recordsIn(head: Buffer, storage: Storage): string[] {
  if (hasRecords(storage))
    return cut(head, storage.framing).records.map((record) => decodeRecord(record, storage));
  const text = decodeHead(head, storage.encoding ?? 'utf-8');
  return text.split(storage.framing === 'cr' ? '\r' : /\r{0,2}\n/).filter(Boolean);
}

function withControl(head: Buffer, storage: Storage): Detected {
  const records = recordsIn(head, storage);
  if (looksLikeMachine(records, storage.encoding)) return { ...storage, format: 'machine' };
  const format = asaOrText(records);
  const cards = format === 'text' && storage.framing === CARD_COLUMNS && isCodePage(storage.encoding);
  return { ...storage, format: cards ? 'ebcdic' : format };
}

function hasLengthWords({ head, whole }: Start): boolean {
  const { records, end } = cut(head, 'rdw');
  if (whole || records.length === 0) return end === head.length && end > 0;
  return end + RDW_BYTES > head.length || rdwLength(head, end) !== undefined;
}

/** The readings that find carriage control, without those that find it much less clearly than the best. */
function clearest(head: Buffer, readings: readonly Detected[]): Detected[] {
  const scores = readings.map((reading) =>
    reading.format === 'asa' ? controlScore(recordsIn(head, reading)) : Number(reading.format === 'machine'),
  );
  return readings.filter((_, index) => (scores[index] ?? 0) > Math.max(...scores) / 2);
}

/** EBCDIC with nothing between its records: a listing of one of the usual widths, or else cards. */
function unframed({ head, whole }: Start, encoding: CodePage, from: Format | undefined): Detected {
  const divides = (length: number): boolean => !whole || head.length % length === 0;
  const readings = USUAL_RECORD_LENGTHS.filter(divides).map((framing) =>
    withControl(head, { encoding, framing }),
  );
  const saidListing = from === 'asa' || from === 'machine';
  const listings = clearest(head, readings);
  const [listing, rival] = saidListing && whole && listings.length === 0 ? readings : listings;
  if (listing && !rival) {
    const enough = head.length >= ENOUGH_RECORDS * Number(listing.framing);
    if (enough || saidListing || !divides(CARD_COLUMNS)) return listing;
  }
  if (!listing && divides(CARD_COLUMNS)) {
    const asCards = withControl(head, { encoding, framing: CARD_COLUMNS });
    if (asCards.format === 'machine') return asCards;
    if (!saidListing) return { ...asCards, format: 'ebcdic' };
  }
  throw new MediaError(
    'the file is EBCDIC with no line ends; give the length of its records with --record-length',
  );
}

/** ASA records that were translated to ASCII and given no line ends, as `dd conv=ascii` leaves them. */
function unframedAscii({ head, whole }: Start): Detected | undefined {
  if (/[\0\n\f\r]/.test(head.toString('latin1'))) return undefined;
  const readings = USUAL_RECORD_LENGTHS.filter(
    (length) => head.length > length && (!whole || head.length % length === 0),
  ).map((framing) => withControl(head, { encoding: 'latin1', framing }));
  const [listing, rival] = clearest(head, readings);
  return listing?.format === 'asa' && !rival ? listing : undefined;
}

function hasLineEnds(text: string): boolean {
  const lines = text.split('\n');
  return lines.length > 1 && lines.every((line) => line.length < 256 && !line.includes('\0'));
}

/** One CR between two texts is an overprint. More, or one at the end, with no LF anywhere, are line ends. */
function framingOf(text: string): 'cr' | undefined {
  if (text.includes('\n') || !text.includes('\r')) return undefined;
  return text.endsWith('\r') || text.split('\r').filter(Boolean).length > 2 ? 'cr' : undefined;
}

function asRecords(start: Start, { from, recordLength, codePage = '037' }: Hints): Detected | undefined {
  const { head } = start;
  const encoding = hasAsciiBlanks(head) ? 'latin1' : codePage;
  const ebcdic = isEbcdicText(head);
  if (hasLengthWords(start) && !isBin(head)) return withControl(head, { encoding, framing: 'rdw' });
  if (
    recordLength !== undefined &&
    (ebcdic || (head.length >= recordLength && !/[\r\n]/.test(head.toString('latin1'))))
  ) {
    return withControl(head, { encoding, framing: recordLength });
  }
  if (!ebcdic) return from === undefined || from === 'asa' ? unframedAscii(start) : undefined;
  return hasLineEnds(decodeHead(head, codePage))
    ? withControl(head, { encoding: codePage })
    : unframed(start, codePage, from);
}

function asLines({ head }: Start, { from }: Hints): Detected | undefined {
  const machine = { encoding: 'latin1', format: 'machine' } as const;
  if (from === 'machine' || (head.includes('\n') && looksLikeMachine(recordsIn(head, machine), 'latin1')))
    return machine;
  const encoding = encodingOf(head);
  const text = decodeHead(head, encoding);
  return from || isText(head, encoding, text)
    ? withControl(head, { encoding, framing: framingOf(text) })
    : undefined;
}

function asBinary(start: Start, { recordLength = CARD_COLUMNS, codePage = '037' }: Hints): Detected {
  if (isBin(start.head)) return { format: 'bin' };
  if (recordLength !== CARD_COLUMNS)
    return withControl(start.head, { encoding: codePage, framing: recordLength });
  if (isBinaryEbcdic(start)) return { format: 'ebcdic', framing: CARD_COLUMNS };
  throw new MediaError(
    'the file is not in any deck or print format that can be recognised; name its format with --from',
  );
}

/** A file's format and storage, from its start. A format that the user has named is kept. */
export function detect(start: Start, hints: Hints): Detected {
  const { from } = hints;
  if (!from) refuseOtherFiles(start);
  const proven = from ? undefined : provenFormat(start);
  if (proven) return { format: proven };
  const found = asRecords(start, hints) ?? asLines(start, hints) ?? asBinary(start, hints);
  if (from) return { ...found, format: from };
  const plain = found.format === 'text' || found.format === 'unsure';
  return plain && hints.namedAsa && couldBeAsa(recordsIn(start.head, found))
    ? { ...found, format: 'asa' }
    : found;
}
