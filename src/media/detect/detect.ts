import { CARD_COLUMNS } from '../card.js';
import { EBCDIC_BLANK, isCodePage, type CodePage } from '../code-page.js';
import { decodeHead, encodingOf } from '../encoding.js';
import { MediaError } from '../error.js';
import type { Format } from '../formats.js';
import { BLANK } from '../lines.js';
import { looksLikeCdc } from '../listings/cdc.js';
import { SPOOL_FILE_END } from '../listings/jes-download.js';
import { looksLikeMachine, type Commands } from '../listings/machine.js';
import { decodeRecord, hasRecords, RDW_BYTES, rdwLength, recordsInBlock, type Storage } from '../records.js';
import { asaOrText, controlScore, couldBeAsa } from './asa-or-text.js';
import {
  hasAsciiBlanks,
  isBin,
  isEbcdicText,
  isText,
  provenFormat,
  signOfBinaryEbcdic,
  type Start,
} from './evidence.js';
import { refuseOtherFiles } from './other-files.js';
import { repeatingLength } from './record-length.js';

/** What the user has said about a file. */
export interface Hints {
  readonly from?: Format | undefined;
  readonly recordLength?: number | undefined;
  readonly codePage?: CodePage | undefined;
  /** The file's name ends in `.asa`, which is evidence enough for any text that could be ASA. */
  readonly namedAsa?: boolean | undefined;
}

export interface Detected extends Storage, Commands {
  /** `unsure` is lines whose first column may or may not be carriage control. */
  readonly format: Format | 'unsure';
  /** The evidence, in words that can follow "because". */
  readonly reason: string;
  /** Why the format may be wrong, and the flag that settles it. It does not matter to text that is read as cards. */
  readonly doubt?: string | undefined;
  /** The same for the length of the records or their code page. */
  readonly storageDoubt?: string | undefined;
  /** Every line that was looked at starts with a blank, so that carriage control may yet follow. */
  readonly indented?: boolean | undefined;
}

export const NAMED = 'its format was named';

/** A control and 132, 120, 80, 150 or 144 print positions, and the lengths that programs often round those to. */
const USUAL_RECORD_LENGTHS = [133, 121, 81, 151, 145, 132, 134, 137];
/** With fewer, a deck of cards could pass for a listing by chance. */
const ENOUGH_RECORDS = 20;

/** The whole records in the head, and the offset where they stop. */
function cut(head: Buffer, framing: number | 'rdw' | 'bdw'): { records: Buffer[]; end: number } {
  const records: Buffer[] = [];
  let end = 0;
  for (;;) {
    const length =
      typeof framing === 'number' ? framing : end + RDW_BYTES <= head.length && rdwLength(head, end);
    if (!length || end + length > head.length) return { records, end };
    const record = head.subarray(end, (end += length));
    records.push(...(framing === 'bdw' ? (recordsInBlock(record) ?? []) : [record]));
  }
}

function recordsIn(head: Buffer, storage: Storage, lineEnd = /\r{0,2}\n|\r/): string[] {
  if (hasRecords(storage))
    return cut(head, storage.framing).records.map((record) => decodeRecord(record, storage));
  return decodeHead(head, storage.encoding ?? 'utf-8').split(lineEnd);
}

function asMachine(head: Buffer, storage: Storage): Detected | undefined {
  const lines = !hasRecords(storage) && storage.framing !== 'cr';
  const records = recordsIn(head, storage, lines ? /\r{0,2}\n/ : undefined);
  const reason = 'its records start with the machine codes of a printer';
  if (looksLikeMachine(records, storage)) return { ...storage, format: 'machine', reason };
  const translated = { ...storage, translated: true };
  if (isCodePage(storage.encoding) || !looksLikeMachine(records, translated)) return undefined;
  return {
    ...translated,
    format: 'machine',
    reason: `${reason}, as a transfer in text mode translates them`,
  };
}

function withControl(head: Buffer, storage: Storage): Detected {
  const machine = asMachine(head, storage);
  if (machine) return machine;
  const records = recordsIn(head, storage);
  if (looksLikeCdc(records)) {
    const doubt =
      'line 1: column 1 was taken as the format effectors of a CDC printer; settle it with --from cdc or --from text';
    return { ...storage, format: 'cdc', reason: 'it opens with a setting for a CDC printer', doubt };
  }
  const end = records.findIndex((record) => record.trim() === SPOOL_FILE_END);
  const firstSpoolFile = end > 0 && asaOrText(records.slice(0, end));
  if (firstSpoolFile && firstSpoolFile.format === 'asa')
    return {
      ...storage,
      format: 'asa',
      reason: 'it is the spool files of a JES job, and the first has ASA controls',
    };
  const indented = records.every((record) => !record || record.startsWith(' '));
  return { ...storage, ...asaOrText(records), indented };
}

/** Records of EBCDIC text that are as long as a card. Cards keep column 1, so they are the safer guess. */
function asCards(found: Detected): Detected {
  if (found.format === 'machine') return found;
  const doubt =
    found.format === 'asa'
      ? 'card 1: column 1 was kept, though it looks like carriage control; settle it with --from asa or --from ebcdic'
      : undefined;
  return {
    ...found,
    format: 'ebcdic',
    reason: 'it is EBCDIC text with no line ends, in records of 80 bytes',
    doubt,
  };
}

function lengthWords({ head, whole }: Start): 'rdw' | 'bdw' | undefined {
  const { records, end } = cut(head, 'rdw');
  const fits =
    whole || records.length === 0
      ? end === head.length && end > 0
      : end + RDW_BYTES > head.length || rdwLength(head, end) !== undefined;
  if (!fits) return undefined;
  return records.every((block) => recordsInBlock(block)?.length) ? 'bdw' : 'rdw';
}

/** The readings that find carriage control, without those that find it much less clearly than the best. */
function clearest(head: Buffer, readings: readonly Detected[]): Detected[] {
  const scores = readings.map((reading) =>
    reading.format === 'asa' ? controlScore(recordsIn(head, reading)) : Number(reading.format === 'machine'),
  );
  return readings.filter((_, index) => (scores[index] ?? 0) > Math.max(...scores) / 2);
}

function divides({ head, whole }: Start, length: number): boolean {
  return !whole || head.length % length === 0;
}

function withGuessedLength(head: Buffer, storage: Storage & { framing: number }): Detected {
  const storageDoubt =
    `line 1: the file has no line ends, and was cut where its columns line up, every ${storage.framing} bytes; ` +
    `settle it with --record-length ${storage.framing}`;
  return { ...withControl(head, storage), storageDoubt };
}

/** EBCDIC with nothing between its records: a listing of one of the usual widths, or else cards. */
function unframed(start: Start, encoding: CodePage, from: Format | undefined): Detected {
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
    'the file is EBCDIC with no line ends; give the length of its records with --record-length',
  );
}

/** Records that were translated to ASCII and given no line ends, as `dd conv=ascii` leaves them. */
function unframedAscii(start: Start): Detected | undefined {
  const { head } = start;
  if (/[\0\n\f\r]/.test(head.toString('latin1'))) return undefined;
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

function hasLineEnds(text: string): boolean {
  const lines = text.split('\n');
  return lines.length > 1 && lines.every((line) => line.length < 256 && !line.includes('\0'));
}

/** One CR between two texts is an overprint. More, or one at the end, with no LF anywhere, are line ends. */
function framingOf(text: string): 'cr' | undefined {
  if (/[\n\v\x10-\x14]/.test(text) || !text.includes('\r')) return undefined;
  return text.endsWith('\r') || text.split('\r').filter(Boolean).length > 2 ? 'cr' : undefined;
}

function asRecords(start: Start, { from, recordLength, codePage = '037' }: Hints): Detected | undefined {
  const { head } = start;
  const encoding = hasAsciiBlanks(head) ? 'latin1' : codePage;
  const ebcdic = isEbcdicText(head);
  const framing = lengthWords(start);
  if (framing && !isBin(head)) return withControl(head, { encoding, framing });
  if (
    recordLength !== undefined &&
    (ebcdic || (head.length >= recordLength && !/[\r\n]/.test(head.toString('latin1'))))
  ) {
    const found = withControl(head, { encoding, framing: recordLength });
    const cards = found.format === 'text' && recordLength === CARD_COLUMNS && isCodePage(encoding);
    return cards ? asCards(found) : found;
  }
  if (!ebcdic) return unframedAscii(start);
  return hasLineEnds(decodeHead(head, codePage))
    ? withControl(head, { encoding: codePage })
    : unframed(start, codePage, from);
}

function asLines({ head }: Start, { from }: Hints): Detected | undefined {
  // A command is a byte, and no character of Windows-1252.
  const bytes = { encoding: 'latin1' } as const;
  const machine = head.includes('\n') ? asMachine(head, bytes) : undefined;
  if (machine) return machine;
  const encoding = encodingOf(head);
  const text = decodeHead(head, encoding);
  if (!from && !isText(head, encoding, text)) return undefined;
  const found = withControl(head, { encoding, framing: framingOf(text) });
  return from === 'machine' && found.format !== from ? { ...found, ...bytes } : found;
}

function asBinary(start: Start, { recordLength, codePage = '037' }: Hints): Detected {
  if (isBin(start.head))
    return { format: 'bin', reason: 'it is not text, and the low four bits of every word are zero' };
  if (recordLength !== undefined && recordLength !== CARD_COLUMNS)
    return withControl(start.head, { encoding: codePage, framing: recordLength });
  const reason = recordLength ? 'its records were said to be 80 bytes long' : signOfBinaryEbcdic(start);
  if (reason) return { format: 'ebcdic', framing: CARD_COLUMNS, reason };
  const cure = divides(start, CARD_COLUMNS)
    ? 'if it is 80-byte cards, use --from ebcdic'
    : 'name its format with --from';
  throw new MediaError(`the file is not in any deck or print format that can be recognised; ${cure}`);
}

/** The code pages differ in little but their brackets, which are rare letters and signs in 037. */
function codePageDoubt(head: Buffer, found: Detected): string | undefined {
  const line = recordsIn(head, found).findIndex((record) => /Ý.*¨/.test(record)) + 1;
  if (line === 0) return undefined;
  return `line ${line}: code page 037 gave "Ý" and "¨", which are brackets in 1047; settle it with --codepage 1047 or --codepage 037`;
}

/** A file's format and storage, from its start. A format that the user has named is kept. */
export function detect(start: Start, hints: Hints): Detected {
  const { head } = start;
  const { from } = hints;
  const proven = from ? undefined : provenFormat(start);
  if (proven) return proven;
  if (!from) refuseOtherFiles(start);
  let found = asRecords(start, hints) ?? asLines(start, hints) ?? asBinary(start, hints);
  if (isCodePage(found.encoding) && !hints.codePage)
    found = { ...found, storageDoubt: found.storageDoubt ?? codePageDoubt(head, found) };
  if (from) return { ...found, format: from, reason: NAMED, doubt: undefined, indented: false };
  const plain = found.format === 'text' || found.format === 'unsure' || found.format === 'asa';
  return plain && hints.namedAsa && couldBeAsa(recordsIn(head, found))
    ? {
        ...found,
        format: 'asa',
        reason: 'its name ends in .asa, and every line has an ASA control',
        doubt: undefined,
      }
    : found;
}
