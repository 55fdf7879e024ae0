// The formats of binary tapes that check themselves, read as their loaders read them.
import { isFiller } from './rows.js';
import { textOfTape } from './text.js';

/** What a loader would make of a tape. Rows are counted from 1. */
export interface Loading {
  /** A stable name for programs. */
  readonly format: 'dec-bin' | 'dec-rim' | 'dec-absolute' | 'hp-absolute' | 'hp-relocatable';
  /** The format in words that can follow "it is". */
  readonly name: string;
  /** How many checksums are right. */
  readonly verified: number;
  readonly faults: readonly string[];
  readonly notes: readonly string[];
}

function sumOf(numbers: Iterable<number>): number {
  let sum = 0;
  for (const number of numbers) sum += number;
  return sum;
}

function wrongSum(start: number, end: number, punched: number, sum: number): string {
  return `rows ${start + 1}-${end}: the checksum is ${punched.toString(8)} octal, but the data gives ${sum.toString(8)}`;
}

// The PDP-8's tapes have six bits a row, and two rows to a word.
const [ORIGIN, LEADER, FIELD, RUBOUT] = [0o100, 0o200, 0o300, 0o377];
const MIN_WORDS = 3;
/** A tape in BIN format sets its origin now and then, and one in RIM format before every word. */
const MAX_ORIGIN_SHARE = 0.3;

interface Section {
  readonly start: number;
  readonly end: number;
  /** Without field settings, and without the remarks that stand between two rub-outs. */
  readonly rows: readonly number[];
}

/** The stretches between leader and trailer that open by setting an origin. */
function sectionsOf(tape: Buffer): Section[] {
  const sections: Section[] = [];
  for (let start = tape.indexOf(LEADER) + 1; start > 0 && start < tape.length; start++) {
    const rows: number[] = [];
    let end = start;
    for (let inRemark = false; end < tape.length && (inRemark || tape[end] !== LEADER); end++) {
      const row = tape[end] ?? 0;
      if (row === RUBOUT) inRemark = !inRemark;
      else if (!inRemark && row < FIELD) rows.push(row);
    }
    const origins = rows.filter((row) => row >= ORIGIN).length;
    const isProgram = origins <= Math.max(2, rows.length * MAX_ORIGIN_SHARE) && (rows[0] ?? 0) >> 6 === 1;
    if (isProgram && rows.length >= 2 * MIN_WORDS) sections.push({ start, end, rows });
    start = end;
  }
  return sections;
}

function isRim({ rows }: Section): boolean {
  return rows.length % 4 === 0 && rows.every((row, at) => row >> 6 === (at % 4 === 0 ? 1 : 0));
}

function faultOfBin({ start, end, rows }: Section): string[] {
  if (rows.length % 2 === 1)
    return [`rows ${start + 1}-${end}: a row has been lost or gained, so a word is cut in half`];
  const [high = 0, low = 0] = rows.slice(-2);
  // Some programs punch the checksum as an origin, which the loader takes no notice of.
  const [punched, sum] = [((high << 6) | low) & 0o7777, sumOf(rows.slice(0, -2)) & 0o7777];
  return punched === sum ? [] : [wrongSum(start, end, punched, sum)];
}

function asPdp8(tape: Buffer): Loading | undefined {
  const sections = sectionsOf(tape);
  const covered = sumOf(sections.map(({ start, end }) => end - start));
  if (covered === 0 || covered <= tape.filter((row) => !isFiller(row)).length / 2) return undefined;
  const summed = sections.filter((section) => !isRim(section));
  if (summed.length === 0)
    return { format: 'dec-rim', name: "in the PDP-8's RIM format", verified: 0, faults: [], notes: [] };
  const faults = summed.flatMap(faultOfBin);
  return {
    format: 'dec-bin',
    name: "in the PDP-8's BIN format",
    verified: summed.length - faults.length,
    faults,
    notes: [],
  };
}

/** A format whose blocks each give their length and have a checksum, with any blank tape between them. */
interface BlockFormat extends Pick<Loading, 'format' | 'name'> {
  /** The rows in the block that these open, if they open one. */
  lengthOf(rows: Buffer): number | undefined;
  /** The checksum that is punched, and the one that the data gives. */
  sumsOf(block: Buffer): readonly [punched: number, sum: number];
  /** The length of the block that stops the loader, in a format that has one. */
  readonly lastLength?: number;
}

function wordsOf(block: Buffer): number[] {
  return Array.from({ length: block.length / 2 }, (_, word) => block.readUInt16BE(2 * word));
}

const ABSOLUTE_HEADER = 6;
const BLOCK_FORMATS: readonly BlockFormat[] = [
  {
    format: 'dec-absolute',
    name: "in the format of the PDP-11's absolute loader",
    lengthOf: (rows) =>
      rows.length >= 4 && rows.readUInt16LE(0) === 1 && rows.readUInt16LE(2) >= ABSOLUTE_HEADER
        ? rows.readUInt16LE(2) + 1
        : undefined,
    sumsOf: (block) => [block.at(-1) ?? 0, -sumOf(block.subarray(0, -1)) & 0xff],
    lastLength: ABSOLUTE_HEADER + 1,
  },
  {
    format: 'hp-absolute',
    name: "in the HP 2100's absolute format",
    // A word that counts the data, an address, the data and the checksum.
    lengthOf: ([count = 0, zero]) => (zero === 0 ? 2 * (count + 3) : undefined),
    sumsOf: (block) => [block.readUInt16BE(block.length - 2), sumOf(wordsOf(block).slice(1, -1)) & 0xffff],
  },
  {
    format: 'hp-relocatable',
    name: "in the HP 2100's relocatable format",
    // A word that counts the whole record, its type, the checksum and the data.
    lengthOf: ([count = 0, zero]) => (zero === 0 && count > 3 ? 2 * count : undefined),
    sumsOf: (block) => [block.readUInt16BE(4), sumOf(wordsOf(block).toSpliced(2, 1).slice(1)) & 0xffff],
  },
];

/** A trailer may have the control that stopped the punch, or a mark where the tape was torn. */
const MAX_STRAY_ROWS = 4;

function asBlocks(tape: Buffer, blocks: BlockFormat): Loading | undefined {
  const [faults, notes] = [new Array<string>(), new Array<string>()];
  let [verified, wrong, hasEnded] = [0, 0, false];
  for (let at = 0; at < tape.length;) {
    if (tape[at] === 0) {
      at++;
      continue;
    }
    const rest = tape.subarray(at);
    const length = blocks.lengthOf(rest);
    if (length === undefined) {
      if (verified === 0) return undefined;
      if (rest.filter((row) => !isFiller(row)).length <= MAX_STRAY_ROWS) break;
      // HP's loaders punch their map of memory after the program.
      if (hasEnded || textOfTape(rest))
        notes.push(`row ${at + 1}: the rest follows the last block, and was not checked`);
      else faults.push(`row ${at + 1}: no block starts here, so the rest was not checked`);
      hasEnded = true;
      break;
    }
    hasEnded = length === blocks.lastLength;
    if (length > rest.length) {
      // Some linkers leave it out, and the program is whole without it.
      if (hasEnded && length === rest.length + 1) notes.push('the last block has no checksum');
      else faults.push(`row ${at + 1}: the tape ends inside the block that starts here`);
      hasEnded = true;
      break;
    }
    const [punched, sum] = blocks.sumsOf(rest.subarray(0, length));
    if (punched === sum) verified++;
    else wrong = faults.push(wrongSum(at, at + length, punched, sum));
    at += length;
  }
  if (!hasEnded && blocks.lastLength) faults.push('the block that ends the tape is missing');
  // One right checksum before a fault may be chance, unless the block that ends a tape is there too.
  const isShown = verified >= Math.max(1, wrong) && (verified > 1 || faults.length === wrong);
  return isShown ? { format: blocks.format, name: blocks.name, verified, faults, notes } : undefined;
}

/** Undefined if the tape is in none of the formats. */
export function loadingOf(tape: Buffer): Loading | undefined {
  return BLOCK_FORMATS.map((blocks) => asBlocks(tape, blocks)).find(Boolean) ?? asPdp8(tape);
}
