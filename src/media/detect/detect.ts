import { isUtf8 } from 'node:buffer';
import { settleWith } from '../guesses.js';
import { cure, option, problem, type Problem } from '../../base/problem.js';
import { CARD_COLUMNS } from '../card.js';
import { isCodePage, type CodePage } from '../code-page.js';
import { decodeHead, encodingOf, mixedParityDoubt } from '../encoding.js';
import { MediaError } from '../error.js';
import type { Format } from '../formats.js';
import { hasDecControls } from '../listings/text.js';
import { parityIn } from '../parity.js';
import { RDW_BYTES, rdwLength, recordsInBlock } from '../records.js';
import { columnDoubt, couldBeAsa } from './asa-or-text.js';
import { codePageDoubt } from './code-page-doubt.js';
import {
  fitsNoCode,
  hasAsciiBlanks,
  isBin,
  isEbcdicText,
  isText,
  provenFormat,
  signOfBinaryEbcdic,
  type Start,
} from './evidence.js';
import { asCards, asMachine, cut, recordsIn, withControl, type Detected } from './first-column.js';
import { refuseOtherFiles } from './other-files.js';
import { divides, unframed, unframedAscii, withoutLastLineEnd } from './unframed.js';

/** What the user has said about a file. */
export interface Hints {
  readonly from?: Format | undefined;
  /** `from` is only what a door takes a file to be, so signs of carriage control are reported. */
  readonly presumed?: boolean | undefined;
  readonly recordLength?: number | undefined;
  readonly codePage?: CodePage | undefined;
  /** The file's name ends in `.asa`, which is evidence enough for any text that could be ASA. */
  readonly namedAsa?: boolean | undefined;
}

export const NAMED = 'its format was named';

/** The file is none of the formats, nor any other kind of file that we know. */
export class UnknownFormat extends MediaError {}

function lengthWords({ head, whole }: Start): 'rdw' | 'bdw' | undefined {
  const { records, end } = cut(head, 'rdw');
  const fits =
    whole || records.length === 0
      ? end === head.length && end > 0
      : end + RDW_BYTES > head.length || rdwLength(head, end) !== undefined;
  if (!fits) return undefined;
  return records.every((block) => recordsInBlock(block)?.length) ? 'bdw' : 'rdw';
}

function hasLineEnds(text: string): boolean {
  const lines = text.split('\n');
  return lines.length > 1 && lines.every((line) => line.length < 256 && !line.includes('\0'));
}

/** One CR between two texts is an overprint. More, or one at the end, with no LF anywhere, are line ends. */
function framingOf(text: string): 'cr' | undefined {
  if (/[\n\v\x10-\x12\x14]|\x13(?!\r)|\r\x13/.test(text) || !text.includes('\r')) return undefined;
  return text.endsWith('\r') || text.split('\r').filter(Boolean).length > 2 ? 'cr' : undefined;
}

function hasLineEnd({ head }: Start): boolean {
  return head.includes('\r') || head.includes('\n');
}

function asRecords(start: Start, { from, recordLength, codePage = '037' }: Hints): Detected | undefined {
  const { head } = start;
  const encoding = hasAsciiBlanks(head) ? 'latin1' : codePage;
  const ebcdic = isEbcdicText(head);
  const framing = lengthWords(start);
  if (framing && !isBin(head)) return withControl(head, { encoding, framing });
  if (
    recordLength !== undefined &&
    (ebcdic ||
      (head.length >= recordLength &&
        !hasLineEnd(head.length > 2 * recordLength ? withoutLastLineEnd(start) : start)))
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
  const encoding = encodingOf(head);
  // A command is a byte, and no character of Windows-1252.
  const bytes = { encoding: 'latin1' } as const;
  const machine = head.includes('\n') && encoding !== '7-bit' ? asMachine(head, bytes) : undefined;
  if (machine) return machine;
  const text = decodeHead(head, encoding);
  if (!from && !isText(head, encoding, text)) return undefined;
  const found = withControl(head, { encoding, framing: framingOf(text) });
  if (from === 'machine' && found.format !== from) return { ...found, ...bytes };
  return { ...found, hasDecControls: found.format !== 'asa' && hasDecControls(text) };
}

function asBinary(start: Start, { recordLength, codePage = '037' }: Hints): Detected {
  if (isBin(start.head))
    return { format: 'bin', reason: 'it is not text, and the low four bits of every word are zero' };
  if (recordLength !== undefined && recordLength !== CARD_COLUMNS)
    return withControl(start.head, { encoding: codePage, framing: recordLength });
  const reason = recordLength ? 'its records were said to be 80 bytes long' : signOfBinaryEbcdic(start);
  if (reason) return { format: 'ebcdic', framing: CARD_COLUMNS, reason };
  throw new UnknownFormat(
    'the file is not in any deck or print format that can be recognised',
    divides(start, CARD_COLUMNS)
      ? cure`if it is 80-byte cards, use ${option('from', 'ebcdic')}`
      : cure`name its format with ${option('from')}`,
  );
}

/** In a few lines, the same first character is no surprise. */
const ENOUGH_LINES = 3;

/** A line end that was misread leaves its last byte at the start of every line. */
function oddStartDoubt(head: Buffer, found: Detected): Problem | undefined {
  if (isUtf8(head)) return undefined;
  const starts = recordsIn(head, found)
    .slice(1)
    .filter(Boolean)
    .map((line) => line.charAt(0));
  const [sign = ''] = starts;
  const isOdd = sign > '\xa0' && !head.includes(sign) && starts.every((start) => start === sign);
  if (!isOdd || starts.length < ENOUGH_LINES) return undefined;
  return problem(
    'guessed-line-start',
    `line 2: every line starts with "${sign}", which may be a control with its parity bit`,
    settleWith('encoding', '7-bit', 'windows-1252'),
  );
}

/** A warning, if the way that a file was taken to be stored explains its bytes badly. */
function storageDoubtOf(head: Buffer, found: Detected, hints: Hints): Problem | undefined {
  if (found.format === 'ebcdic' && !hints.from && !hints.recordLength && fitsNoCode(head))
    return problem(
      'guessed-format',
      'the file was read as 80-byte EBCDIC cards, but no card code fits most of them',
      settleWith('from', 'ebcdic', 'cbn'),
    );
  if (found.encoding === '7-bit') return parityIn(head) === 'mixed' ? mixedParityDoubt() : undefined;
  if (found.encoding === 'utf-8') return oddStartDoubt(head, found);
  if (!isCodePage(found.encoding) || hints.codePage) return undefined;
  const text = recordsIn(head, found).join('\n');
  return codePageDoubt(text, (at) => `line ${text.slice(0, at).split('\n').length}`);
}

/** A file's format and storage, from its start. A format that the user has named is kept. */
export function detect(start: Start, hints: Hints): Detected {
  const { head } = start;
  const { from } = hints;
  const proven = from ? undefined : provenFormat(start);
  if (proven) return proven;
  if (!from) refuseOtherFiles(start);
  // With its parity bits, ASCII can pass for EBCDIC.
  const records = hints.recordLength === undefined && parityIn(head) ? undefined : asRecords(start, hints);
  const read = records ?? asLines(start, hints) ?? asBinary(start, hints);
  const found = {
    ...read,
    storageDoubt: read.storageDoubt ?? storageDoubtOf(head, read, hints),
    openAfter: start.whole ? undefined : read.openAfter,
  };
  if (from) {
    const doubt =
      hints.presumed && from === 'text' && found.format === 'asa'
        ? columnDoubt('line 1: column 1 was printed, though it looks like carriage control')
        : undefined;
    return { ...found, format: from, reason: NAMED, doubt, openAfter: undefined };
  }
  const plain = found.format === 'text' || found.format === 'unsure' || found.format === 'asa';
  return plain && hints.namedAsa && couldBeAsa(recordsIn(head, found))
    ? {
        ...found,
        format: 'asa',
        reason: 'its name ends in .asa, and every line has an ASA control',
        doubt: undefined,
        openAfter: undefined,
      }
    : found;
}
