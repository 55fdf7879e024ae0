// Files that people take for decks or listings, or that hold some, and that need another tool first.
import { cure, option, type Cure } from '../../base/problem.js';
import { CARD_COLUMNS } from '../card.js';
import { markedRecords } from '../decks/seven-track.js';
import { MediaError } from '../error.js';
import type { Start } from './evidence.js';

/** What a file is, and what to do with it. */
type OtherFile = readonly [kind: string, ...cures: (string | Cure)[]];

const AS_CARDS = cure`to take it as the cards that it travels in, use ${option('from', 'ebcdic')}`;

const SIGNATURES: readonly (readonly [RegExp, OtherFile])[] = [
  [/^%PDF-\d/, ['a PDF', 'give the listing that it was made from']],
  [
    /^(?:\x1f\x8b\x08|\x1f\x9d|PK\x03\x04|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|\x28\xb5\x2f\xfd)/,
    ['compressed', 'unpack it first'],
  ],
  [
    /^(?:RIFF[^]{4}WEBPVP8|\0\0\0[^]ftyp(?:hei[cx]|mif1|avif))/,
    ['a picture of a kind that cannot be read', 'save it as PNG, JPEG or TIFF'],
  ],
  [/^[^]{257}ustar[ \0]/, ['a tar archive', 'unpack it with tar']],
  [/^(?:\xff\xfe\0\0|\0\0\xfe\xff)/, ['UTF-32', 'save it as UTF-8']],
  [/^(?:\xd0\xcf\x11\xe0|\{\\rtf1)/, ["a word processor's document", 'save it as plain text']],
  [/^(?:CKD|FBA)_[PCS]\d{3}/, ['a Hercules disk', 'take its data sets out with dasdseq or dasdpdsu']],
  // INMR01 and :CFF, in EBCDIC.
  [
    /^[^]{2}\xc9\xd5\xd4\xd9\xf0\xf1/,
    ['an XMIT (NETDATA) archive', "unpack it with extractxmi or TSO's RECEIVE", AS_CARDS],
  ],
  [/^\x7a\xc3\xc6\xc6\x40{4}/, ['a VMARC archive', "unpack it with vma or CMS's VMARC UNPACK", AS_CARDS]],
];
const SIGNATURE_BYTES = 512;

const AWS = { headerBytes: 6, opensRecord: 0x80, tapeMark: 0x40, endsRecord: 0x20, compressed: 0x03 };
const BLOCKS_CHECKED = 8;

/** Each block of an AWS tape has its own length and that of the one before. HET is the same, compressed. */
function herculesTape({ head, whole }: Start): OtherFile | undefined {
  let [at, previous, blocks, allFlags] = [0, 0, 0, 0];
  for (; blocks < BLOCKS_CHECKED && at + AWS.headerBytes <= head.length; blocks++) {
    const [length, flags] = [head.readUInt16LE(at), head.readUInt16LE(at + 4)];
    const fits =
      length === 0
        ? flags === AWS.tapeMark
        : (flags & ~(AWS.opensRecord | AWS.endsRecord | AWS.compressed)) === 0 &&
          (at > 0 || flags >= AWS.opensRecord);
    if (!fits || head.readUInt16LE(at + 2) !== previous) return undefined;
    at += AWS.headerBytes + (previous = length);
    allFlags |= flags;
  }
  if (blocks === 0 || (blocks === 1 && whole && at !== head.length)) return undefined;
  return [`${allFlags & AWS.compressed ? 'a HET' : 'an AWS'} tape`, "unpack it with Hercules' hetget"];
}

const WORD = 4;
/** The top byte of a length says what kind of record it is. */
const LENGTH_BITS = 0xffffff;

/** Each record of a SIMH tape has its length before and after it, and a tape mark is a length of zero. */
function simhTape({ head }: Start): OtherFile | undefined {
  let [at, records] = [0, 0];
  for (let step = 0; step < BLOCKS_CHECKED && at + WORD <= head.length; step++) {
    const word = head.readUInt32LE(at);
    const length = word & LENGTH_BITS;
    at += WORD;
    if (word === 0) continue;
    // SIMH pads a record to an even length, and E11 does not.
    const ends = [at + length + (length % 2), at + length].filter((end) => end + WORD <= head.length);
    if (ends.length === 0) break;
    const end = ends.find((place) => head.readUInt32LE(place) === word);
    if (end === undefined) return undefined;
    at = end + WORD;
    records++;
  }
  return records > 0 ? ['a SIMH tape', 'unpack it with taperead -s, from tapeutils'] : undefined;
}

/** Call this only once the CBN and BCD decks, which have the same marks and parity, have been ruled out. */
function sevenTrackTape({ head }: Start): OtherFile | undefined {
  const records = markedRecords(head) ?? [];
  const varied = new Set(head.subarray(0, SIGNATURE_BYTES)).size > BLOCKS_CHECKED;
  if (!varied || head.length < 2 * CARD_COLUMNS || records.length > head.length / 16) return undefined;
  if (records.length === 0) return undefined;
  return [
    'a seven-track tape (P7B) whose records are not all cards of one kind',
    'list or punch it with SIMH',
  ];
}

/** Throws for a file that is plainly something else. */
export function refuseOtherFiles(start: Start): void {
  const { head, whole } = start;
  if (!whole && !head.some(Boolean)) {
    throw new MediaError(
      'the file starts with nothing but zero bytes',
      cure`if they are blank cards, use ${option('from', 'bin')}`,
    );
  }
  const opening = head.toString('latin1', 0, SIGNATURE_BYTES);
  const other =
    SIGNATURES.find(([signature]) => signature.test(opening))?.[1] ??
    herculesTape(start) ??
    simhTape(start) ??
    sevenTrackTape(start);
  if (!other) return;
  const [kind, ...cures] = other;
  throw new MediaError(`the file is ${kind}`, ...cures);
}
