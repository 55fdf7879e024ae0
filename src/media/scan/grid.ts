// Lets the holes that were found say where the rest can be. Worn punches, feeders and lenses all miss the standard.
import { CARD_COLUMNS } from '../card.js';
import { CARD_ROWS, CARD_SIZE, COLUMN_PITCH, columnCentre, ROW_PITCH, rowCentre } from './card-layout.js';
import type { Four, Point } from './shapes.js';
import type { Spot } from './spots.js';
import { clamp, leastSquares, spread } from './statistics.js';

/** How far the holes lie from their standard places, in inches. */
export interface Warp {
  /** Weights for `termsAt`. */
  readonly x: readonly number[];
  readonly y: readonly number[];
  /** For each column, the shift along the card that those weights do not explain. */
  readonly columns: readonly number[];
}

export interface Grid {
  readonly warp: Warp;
  /** The spots that are on the grid, and those that are not. */
  readonly holes: readonly Placed[];
  readonly strays: readonly Placed[];
  /** The grid would fit about as well a column or a row further along. */
  readonly ambiguous: boolean;
}

/** A spot and the nearest cell. */
interface Placed extends Spot {
  readonly column: number;
  readonly row: number;
}

/** One direction of the grid, in inches. */
interface Axis {
  readonly length: number;
  readonly first: number;
  readonly pitch: number;
  readonly count: number;
  /** How far a hole usually is from its line, and a line from where the card's edge puts it. */
  readonly scatter: number;
  readonly slack: number;
  /** How far a line is looked for. */
  readonly reach: number;
}

const ACROSS: Axis = {
  length: CARD_SIZE.width,
  first: columnCentre(0),
  pitch: COLUMN_PITCH,
  count: CARD_COLUMNS,
  scatter: 0.011,
  slack: 0.012,
  reach: 0.16,
};
const DOWN: Axis = {
  length: CARD_SIZE.height,
  first: rowCentre(0),
  pitch: ROW_PITCH,
  count: CARD_ROWS,
  scatter: 0.025,
  slack: 0.025,
  reach: 0.3,
};

const MAX_SPOTS_SEARCHED = 48;
/** Scores are natural logarithms of odds. */
const CLEAR_LEAD = 2.5;
const STIFFNESS = [0.01, 0.1, 0.1, 0.3, 0.5, 1, 1];

function termsAt(x: number, y: number): number[] {
  const [u, v] = [(2 * x) / CARD_SIZE.width - 1, (2 * y) / CARD_SIZE.height - 1];
  return [1, u, v, u * v, u * u, v * v, u * u * v];
}

function weighed(weights: readonly number[], terms: readonly number[]): number {
  let total = 0;
  for (let index = 0; index < terms.length; index++) total += (weights[index] ?? 0) * (terms[index] ?? 0);
  return total;
}

/** Where a point of the standard card is on this one. */
export function warped(warp: Warp, x: number, y: number): Point {
  const terms = termsAt(x, y);
  return {
    x: x + weighed(warp.x, terms) + (warp.columns[nearest(ACROSS, x)] ?? 0),
    y: y + weighed(warp.y, terms),
  };
}

function nearest({ first, pitch, count }: Axis, place: number): number {
  return clamp(Math.round((place - first) / pitch), 0, count - 1);
}

/** `seen` says which of the top, right, bottom and left edges are known. The picture may have cut off the others. */
export function fitGrid(spots: readonly Spot[], [top, right, bottom, left]: Four<boolean>): Grid {
  const some = spots.filter((_, index) => index % Math.ceil(spots.length / MAX_SPOTS_SEARCHED) === 0);
  const across = search(
    ACROSS,
    some.map(({ x }) => x),
    left,
    right,
  );
  const down = search(
    DOWN,
    some.map(({ y }) => y),
    top,
    bottom,
  );
  const start = { x: [across.shift, across.stretch], y: [down.shift, 0, down.stretch], columns: [] };
  let warp: Warp = start;
  for (const tolerance of [1.4, 1.2, 1]) warp = refit(start, place(spots, warp, tolerance).holes);
  return { warp, ...place(spots, warp, 1), ambiguous: across.ambiguous || down.ambiguous };
}

/** Tries every pair of offsets for the two ends of an axis. */
function search(
  axis: Axis,
  places: readonly number[],
  startSeen: boolean,
  endSeen: boolean,
): { shift: number; stretch: number; ambiguous: boolean } {
  const { length, first, pitch, count, scatter, slack, reach } = axis;
  // An edge that is not seen may lie further out, but no further in.
  const cost = (outwards: number, seen: boolean): number =>
    2.5 * Math.log1p((outwards / (seen || outwards < 0 ? slack : 3 * slack)) ** 2 / 4);
  const middle = places.reduce((total, each) => total + each / length / places.length, 0);
  const steps = Math.round(reach / scatter);
  const fits: { start: number; end: number; score: number }[] = [];
  let top = { start: 0, end: 0, score: -Infinity };
  // The likeliest come first, so that most others are given up early.
  const offsets = spread(2 * steps + 1, -reach, reach).sort((one, other) => Math.abs(one) - Math.abs(other));
  const ends = offsets.map((end) => ({ end, endCost: cost(end, endSeen) }));
  for (const start of offsets) {
    const startCost = cost(-start, startSeen);
    for (const { end, endCost } of ends) {
      let score = -startCost - endCost;
      for (const each of places) {
        if (score < top.score - CLEAR_LEAD) break;
        const line = ((each - start) / (1 + (end - start) / length) - first) / pitch;
        const off = ((line - clamp(Math.floor(line + 0.5), 0, count - 1)) * pitch) / scatter;
        score -= Math.min(3, (off * off) / 2);
      }
      if (score < top.score - CLEAR_LEAD) continue;
      const fit = { start, end, score };
      if (score > top.score) top = fit;
      fits.push(fit);
    }
  }
  const apart = ({ start, end }: typeof top): number =>
    Math.abs((start - top.start) * (1 - middle) + (end - top.end) * middle);
  return {
    shift: (top.start + top.end) / 2,
    stretch: (top.end - top.start) / 2,
    ambiguous:
      places.length > 0 && fits.some((fit) => fit.score > top.score - CLEAR_LEAD && apart(fit) > 0.7 * pitch),
  };
}

function place(spots: readonly Spot[], warp: Warp, tolerance: number): Pick<Grid, 'holes' | 'strays'> {
  const [holes, strays]: [Placed[], Placed[]] = [[], []];
  for (const { x, y, level } of spots) {
    const moved = warped(warp, x, y);
    const [column, row] = [nearest(ACROSS, 2 * x - moved.x), nearest(DOWN, 2 * y - moved.y)];
    const centre = warped(warp, columnCentre(column), rowCentre(row));
    const off = ((x - centre.x) / (2 * ACROSS.scatter)) ** 2 + ((y - centre.y) / (1.6 * DOWN.scatter)) ** 2;
    (off <= tolerance ** 2 ? holes : strays).push({ x, y, level, column, row });
  }
  return { holes, strays };
}

function refit(start: Warp, holes: readonly Placed[]): Warp {
  const samples = holes.map(({ x, y, column, row }) => ({
    column,
    terms: termsAt(columnCentre(column), rowCentre(row)),
    x: x - columnCentre(column),
    y: y - rowCentre(row),
  }));
  const fit = (axis: 'x' | 'y'): number[] =>
    leastSquares(
      samples.map((sample) => ({
        terms: sample.terms,
        value: sample[axis] - weighed(start[axis], sample.terms),
      })),
      STIFFNESS,
    ).map((weight, index) => weight + (start[axis][index] ?? 0));
  const x = fit('x');
  const [totals, weights] = [new Float64Array(CARD_COLUMNS), new Float64Array(CARD_COLUMNS).fill(1)];
  for (const sample of samples) {
    const left = sample.x - weighed(x, sample.terms);
    for (let column = Math.max(0, sample.column - 3); column <= sample.column + 3; column++) {
      const weight = 1 / (1 + Math.abs(column - sample.column));
      totals[column] = (totals[column] ?? 0) + weight * left;
      weights[column] = (weights[column] ?? 0) + weight;
    }
  }
  return { x, y: fit('y'), columns: Array.from(totals, (total, column) => total / (weights[column] ?? 1)) };
}
