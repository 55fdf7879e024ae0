// Many tapes open with a title whose holes draw its letters, so that people can tell one roll from another.
import { nextGap, nextHoles } from './rows.js';
import { textOfTape } from './text.js';

const MIN_LETTERS = 3;
const MAX_LETTER_ROWS = 8;

/** Rows are counted from 1. */
export interface Title {
  readonly first: number;
  readonly last: number;
}

/** Letters are a few rows wide, have blank rows between them, and make no sense as ASCII. */
function isLettering(rows: Buffer): boolean {
  const letters = rows.toString('latin1').split(/\0+/);
  const areLetters =
    letters.length >= MIN_LETTERS && letters.every(({ length }) => length <= MAX_LETTER_ROWS);
  return areLetters && !textOfTape(rows);
}

/** The lettering that stands between a tape's leader and a gap, if more follows it. */
export function titleOf(rows: Buffer): Title | undefined {
  const first = nextHoles(rows, 0);
  let [start, last] = [first, 0];
  for (let gap = nextGap(rows, start); isLettering(rows.subarray(start, gap)); gap = nextGap(rows, start))
    [start, last] = [nextHoles(rows, gap), gap];
  return first > 0 && last > 0 && start < rows.length ? { first: first + 1, last } : undefined;
}

/** The tape with blank rows in place of its title, so that the others keep their numbers. */
export function withoutTitle(rows: Buffer, title: Title | undefined): Buffer {
  return title ? Buffer.from(rows).fill(0, 0, title.last) : rows;
}
