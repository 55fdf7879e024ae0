// What a card shows, besides its holes, of which way up it lies: the cut corner and the print.
import { CARD_COLUMNS } from '../card.js';
import { CARD_ROWS, CARD_SIZE, cellAt, TURNS } from './card-layout.js';
import { UNDECIDED, type Centres, type Scores } from './cells.js';
import { toMap, type HoleMap } from './hole-map.js';
import { best, clamp, median, quantile, sum } from './statistics.js';

export interface Marks {
  /** Which corners are cut off, in the order of `TURNS`: each is the corner that its turn brings to the top left. */
  readonly cut: readonly boolean[];
  /** How many corners are rounded or cut. */
  readonly trimmed: number;
  /** The share of the blank cells that have ink in them. */
  readonly ink: number;
  /** From -1 to 1: the printed digits fill the ten upper rows, or the ten lower ones as they should. 0: none are seen. */
  readonly digitRows: number;
  /** From -1 to 1: with those rows at the bottom, the digits are mirror images, or they read rightly. */
  readonly digitShapes: number;
}

/** The pixels around a cell's centre that hold a printed digit. */
const [ACROSS, DOWN] = [9, 15];
const PITCH = ACROSS - 1;
const ROW_OF_0 = 2;
const INKED = 0.12;
const GRAINS_TO_INK = 7;

export function marksOn(map: HoleMap, centres: Centres, scores: Scores): Marks {
  /** Whether the backing shows this far in from a corner, in inches. */
  const open = (inX: number, inY: number): boolean[] =>
    TURNS.map(({ flipX, flipY }) => {
      const [x, y] = [flipX ? CARD_SIZE.width - inX : inX, flipY ? CARD_SIZE.height - inY : inY];
      return map.mean(Math.floor(toMap(x)) - 1, Math.floor(toMap(y)) - 1, 3, 3) > 0.5;
    });
  // The usual cut is 1/4 inch by 7/16, and a rounded corner has a radius of 1/4 inch. Among square corners, a small cut shows.
  const tip = open(0.03, 0.03);
  const trimmed = tip.filter(Boolean).length;
  const small = [open(0.04, 0.1), open(0.07, 0.05), open(0.15, 0.38).map((isOpen) => !isOpen)];
  const slant = [open(0.04, 0.18), open(0.07, 0.14), open(0.1, 0.11), open(0.12, 0.08)];
  const { digits, inked } = printOf(map, centres, scores);
  const strokes = digits.map(strokesOf);
  const printed = strokes.slice(ROW_OF_0, -ROW_OF_0);
  const middle = median(printed);
  const outer = (sum(strokes.slice(-ROW_OF_0)) - sum(strokes.slice(0, ROW_OF_0))) / ROW_OF_0;
  // A ruled form has ink in some columns of each row, and digits are in all.
  const inEveryColumn = Math.min(...inked.slice(ROW_OF_0, -ROW_OF_0)) > 0.6;
  const digitRows =
    inEveryColumn && Math.min(...printed) > Math.max(0.02, middle / 3) ? clamp(outer / middle, -1, 1) : 0;
  const upright = digitRows > 0 ? digits : digits.map((digit) => digit.toReversed()).reverse();
  return {
    cut: tip.map(
      (isOpen, corner) => isOpen && (trimmed === 1 ? small : slant).every((place) => place[corner]),
    ),
    trimmed,
    ink: sum(inked) / CARD_ROWS,
    digitRows,
    digitShapes: Math.abs(digitRows) > 0.4 ? shapesOf(centred(upright.slice(ROW_OF_0))) : 0,
  };
}

/** The mean darkness around every other blank cell of each row. What is printed in every column stays, and the rest blurs. */
function printOf(map: HoleMap, centres: Centres, scores: Scores): { digits: number[][][]; inked: number[] } {
  const digits: number[][][] = [];
  const inked: number[] = [];
  const inkStep = Math.max(INKED, GRAINS_TO_INK * map.grain);
  for (let row = 0; row < CARD_ROWS; row++) {
    const totals = new Float32Array(ACROSS * DOWN);
    let count = 0;
    let withInk = 0;
    for (let column = row % 2; column < CARD_COLUMNS; column += 2) {
      const cell = cellAt(column, row);
      if ((scores[cell] ?? 0) > UNDECIDED / 2) continue;
      const [left, top] = [(centres.x[cell] ?? 0) - (ACROSS >> 1), (centres.y[cell] ?? 0) - (DOWN >> 1)];
      let dark = 0;
      for (let y = 0, at = 0; y < DOWN; y++) {
        for (let x = 0; x < ACROSS; x++, at++) {
          const darkness = map.darkness(left + x, top + y);
          totals[at] = (totals[at] ?? 0) + darkness;
          if (x > 1 && x < ACROSS - 2 && darkness - map.darkness(left + x, top + y - 4) > inkStep) dark++;
        }
      }
      count++;
      if (dark > 2) withInk++;
    }
    inked.push(withInk / (count || 1));
    const line = (y: number): number[] => [...totals.subarray(y * ACROSS, (y + 1) * ACROSS)];
    digits.push(Array.from({ length: DOWN }, (_, y) => line(y).map((total) => total / (count || 1))));
  }
  return { digits, inked };
}

/** How much darker the middle of a row's cells is than the gaps between them. */
function strokesOf(digit: readonly number[][]): number {
  const columns = Array.from({ length: ACROSS }, (_, x) => sum(digit.map((line) => line[x] ?? 0)) / DOWN);
  return Math.max(...columns.slice(2, -2)) - Math.min(...columns);
}

/** The print may be a third of a column off the holes. It repeats, so each line can be rolled round to start in the gap. */
function centred(digits: readonly number[][][]): number[][][] {
  const places = Array.from({ length: PITCH }, (_, x) => x);
  const inkAt = (x: number): number => sum(digits.flat().map((line) => line[x % PITCH] ?? 0));
  const inks = places.map(inkAt);
  const gap = best(places, (x) => -sum([-1, 0, 0, 1].map((near) => inks.at((x + near) % PITCH) ?? 0))) ?? 0;
  return digits.map((digit) => digit.map((line) => line.map((_, x) => line[(x + gap) % PITCH] ?? 0)));
}

/** In 2 and 7 the ink is further right above the waist than below it. In 1, 5, 6 and 9 it is further left. */
const SLANTS = [0.1, -0.3, 1, 0.2, 0, -0.9, -0.4, 0.7, 0.1, -0.5];

function shapesOf(digits: readonly number[][][]): number {
  const inks = digits.map((digit) => {
    // The edges of light holes in the next columns are paler than the paper.
    const paper = quantile(digit.flat(), 0.3);
    return digit.map((line) => line.map((darkness) => Math.max(0, darkness - paper) ** 2));
  });
  const middleOf = (weights: readonly number[]): number =>
    sum(weights.map((weight, index) => weight * index)) / (sum(weights) || 1);
  // Print is often a little off the holes.
  const waist = middleOf(Array.from({ length: DOWN }, (_, y) => sum(inks.map((ink) => sum(ink[y] ?? [])))));
  const placeAt = (ink: readonly number[][], y: number): number =>
    middleOf(
      Array.from({ length: ACROSS }, (_, x) =>
        sum(ink.map((line, index) => (line[x] ?? 0) * Math.max(0, 1.5 - Math.abs(index - y)))),
      ),
    );
  const slants = inks.map((ink) => placeAt(ink, waist - 2) - placeAt(ink, waist + 2));
  const agreement = sum(slants.map((slant, digit) => slant * (SLANTS[digit] ?? 0)));
  return Math.sign(agreement) * clamp((Math.abs(agreement) - 0.4) / 1.2, 0, 1);
}
