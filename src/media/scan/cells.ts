// Scores each of the 960 places where a hole can be.
import { CARD_COLUMNS, blankCard, type Card } from '../card.js';
import { CARD_ROWS, cellAt, CELLS, columnCentre, columnOf, rowCentre, rowOf } from './card-layout.js';
import type { CloseLook, Shade } from './close-look.js';
import { warped, type Grid, type Warp } from './grid.js';
import { toMap, type HoleMap } from './hole-map.js';
import type { Point } from './shapes.js';
import { fillAt } from './spots.js';
import { clamp, median, quantile } from './statistics.js';

/** For each cell, from 0 for surely blank to 200 for surely punched. */
export type Scores = Uint8Array;

export const UNDECIDED = 100;
/** A cell with less confidence than this, of 100, is in doubt. */
const MIN_CONFIDENCE = 50;

export const confidenceOf = (score: number): number => Math.abs(score - UNDECIDED);
export const isDoubtful = (score: number): boolean => confidenceOf(score) < MIN_CONFIDENCE;

export function cardFrom(scores: Scores): Card {
  const card = blankCard();
  for (let cell = 0; cell < CELLS; cell++) {
    card[columnOf(cell)] = ((card[columnOf(cell)] ?? 0) << 1) | Number((scores[cell] ?? 0) > UNDECIDED);
  }
  return card;
}

/** The pixel of the map at the centre of each cell. */
export interface Centres {
  readonly x: Int16Array;
  readonly y: Int16Array;
}

export function centresOf(warp: Warp): Centres {
  const [x, y] = [new Int16Array(CELLS), new Int16Array(CELLS)];
  for (let cell = 0; cell < CELLS; cell++) {
    const centre = warped(warp, columnCentre(columnOf(cell)), rowCentre(rowOf(cell)));
    x[cell] = toMap(centre.x);
    y[cell] = toMap(centre.y);
  }
  return { x, y };
}

/** The fill, as a share of a hole's, at which a cell is as likely punched as not; and how far from that is sure. */
interface Threshold {
  readonly even: number;
  readonly sure: number;
}

const DARK: Threshold = { even: 0.72, sure: 0.2 };
const LIGHT: Threshold = { even: 0.56, sure: 0.26 };

/** Shades just outside a hole, as shares of its own. */
const [CLEAN, INKED] = [0.25, 0.5];

/** A cell with something in it, at the pixel where that is most like a hole. */
interface Filled {
  readonly cell: number;
  readonly x: number;
  readonly y: number;
  /** The shade of the holes near it. */
  readonly level: number;
  readonly fill: number;
}

export function scoreCells(map: HoleMap, grid: Grid, centres: Centres, look: CloseLook): Scores {
  const holes = shadesOfHoles(map, grid);
  const { levels } = holes;
  const scores = new Uint8Array(CELLS);
  for (let row = 0; row < CARD_ROWS; row++) {
    const filled: Filled[] = [];
    for (let column = 0; column < CARD_COLUMNS; column++) {
      const found = measure(map, centres, cellAt(column, row), levels[column] ?? 1);
      if (found) filled.push(found);
      else if (showsOtherBacking(map, centres, cellAt(column, row)))
        scores[cellAt(column, row)] = UNDECIDED - 1;
    }
    const threshold = map.inkMayPass ? thresholdAboveDigits(filled) : LIGHT;
    for (const each of filled) {
      const closely = (shade: Shade): number =>
        look.oddsAt(
          warped(grid.warp, columnCentre(columnOf(each.cell)), rowCentre(row)),
          holes.places,
          shade,
        );
      const odds = oddsOfHole(viewOf(map, each, threshold, holes), closely);
      scores[each.cell] = Math.round(UNDECIDED * (1 + clamp(odds, -1, 1)));
    }
  }
  // A hole that is off the grid would be missed by a look at the cell.
  for (const { x, column, row, level } of grid.strays) {
    const cell = cellAt(column, row);
    const missed = level > 0.92 * (levels[column] ?? 1) && (scores[cell] ?? 0) < UNDECIDED;
    if (missed && Math.abs(toMap(x) - (centres.x[cell] ?? 0)) < 6) scores[cell] = UNDECIDED - 1;
  }
  return scores;
}

/** What the clean holes of a card look like. */
interface Shades {
  /** Their shade around each column, since light and backing vary along a card. */
  readonly levels: readonly number[];
  /** How much one hole differs from the next. */
  readonly scatter: number;
  readonly places: readonly Point[];
}

function shadesOfHoles(map: HoleMap, { holes }: Grid): Shades {
  // Heavy print can be taken for a spot, but it is paler than the holes.
  const clear = quantile([1, ...holes.map(({ level }) => level)], holes.length > CELLS / 3 ? 0.99 : 0.75);
  const real = holes.filter(({ level }) => level > 0.8 * clear);
  const usual = real.length > 0 ? median(real.map(({ level }) => level)) : 1;
  const [totals, weights] = [new Float64Array(CARD_COLUMNS), new Float64Array(CARD_COLUMNS)];
  for (const { column, level } of real) {
    for (let near = Math.max(0, column - 8); near <= Math.min(column + 8, CARD_COLUMNS - 1); near++) {
      totals[near] = (totals[near] ?? 0) + level;
      weights[near] = (weights[near] ?? 0) + 1;
    }
  }
  const levels = Array.from(totals, (total, column) => (total + 2 * usual) / ((weights[column] ?? 0) + 2));
  const misses = real.map(({ column, level }) => Math.abs(level / (levels[column] ?? 1) - 1));
  return { levels, scatter: quantile(misses, 0.8), places: real };
}

function measure(map: HoleMap, centres: Centres, cell: number, level: number): Filled | undefined {
  const [centreX, centreY] = [centres.x[cell] ?? 0, centres.y[cell] ?? 0];
  const half = Math.max(map.mean(centreX - 1, centreY - 4, 3, 4), map.mean(centreX - 1, centreY + 1, 3, 4));
  if (half < 0.35 * level) return undefined;
  let [x, y, bestMean] = [centreX, centreY, -Infinity];
  for (let shift = 0; shift < 9; shift++) {
    const nearX = centreX - 1 + (shift % 3);
    const nearY = centreY - 1 + ((shift / 3) | 0);
    const mean = map.mean(nearX - 1, nearY - 4, 3, 9) + map.mean(nearX - 2, nearY - 5, 5, 11);
    if (mean > bestMean) [x, y, bestMean] = [nearX, nearY, mean];
  }
  return { cell, x, y, level, fill: fillAt(map, x, y) / level };
}

/** Where the holes are dark, nothing but a hole over something white is lighter than the stock all around it. */
function showsOtherBacking(map: HoleMap, centres: Centres, cell: number): boolean {
  const [x, y] = [centres.x[cell] ?? 0, centres.y[cell] ?? 0];
  const [inside, margin] = [map.mean(x - 1, y - 4, 3, 9), 0.06 + map.noise];
  if (!map.darkHoles || inside > -margin) return false;
  return Math.min(map.mean(x - 1, y - 10, 3, 3), map.mean(x - 1, y + 8, 3, 3)) > inside + margin;
}

/** The same digit is printed all along a row. If it is heavy, a hole must stand out from that. */
function thresholdAboveDigits(row: readonly Filled[]): Threshold {
  const digits = row.map(({ fill }) => fill).filter((fill) => fill < 0.85);
  if (digits.length < CARD_COLUMNS / 4) return DARK;
  const usual = quantile(digits, 0.75);
  return { even: Math.max(DARK.even, (1 + usual) / 2), sure: Math.min(DARK.sure, (1 - usual) / 2) };
}

/** What the rules below know of one cell. Odds run from -1 or less for a sure blank to 1 or more for a sure hole. */
interface CellView {
  readonly map: HoleMap;
  /** The mean shade of a box, placed from the cell's centre, as a share of a hole's shade. */
  readonly shade: (left: number, top: number, width: number, height: number) => number;
  readonly fill: number;
  /** The odds by the fill alone. */
  readonly odds: number;
  /** The shades just left and right of the cell. */
  readonly beside: readonly number[];
  /** The strongest shade just outside the cell. A hole ends where the die did, but a blot or a pen stroke runs on. */
  readonly ink: number;
  /** The palest shade that a hole of this card can have. */
  readonly palest: number;
}

function viewOf(
  map: HoleMap,
  { x, y, level, fill }: Filled,
  { even, sure }: Threshold,
  { scatter }: Shades,
): CellView {
  const shade: CellView['shade'] = (left, top, width, height) =>
    map.mean(x + left, y + top, width, height) / level;
  const beside = [shade(-4, -4, 1, 9), shade(4, -4, 1, 9)];
  // Light spreads over the narrow bars between light holes, so for those only the shade above and below counts.
  const ink = Math.max(shade(-1, -10, 3, 3), shade(-1, 8, 3, 3), ...(map.inkMayPass ? beside : []));
  return {
    map,
    shade,
    fill,
    odds: (fill - even) / sure,
    beside,
    ink,
    palest: 0.95 - 2 * scatter - map.noise,
  };
}

/** The first rule that applies decides. `closely` gives the odds from a closer look, which is slow. */
function oddsOfHole(cell: CellView, closely: (shade: Shade) => number): number {
  const { map, odds, ink } = cell;
  if (odds < 0 && (isHalfHole(cell) || isFadedHole(cell))) return Math.max(odds, -0.3);
  if (odds <= -1 || (!map.inkMayPass && ink <= INKED)) return odds;
  const pallor = pallorOf(cell);
  if (pallor > 0.5) return -pallor;
  const hiddenEdges = countHiddenEdges(cell);
  if (hiddenEdges === 0 && isCleanHole(cell)) return odds;
  const close = closely(ink > INKED ? 'backing' : 'any');
  if (close < 0) return mayBeDirtyHole(cell) ? Math.max(close, -0.4) : Math.min(close, odds);
  return Math.min(odds, close, maxOddsWith(hiddenEdges, map));
}

/** Half of the hole shows, as when its chad still hangs in it. */
function isHalfHole({ shade, ink }: CellView): boolean {
  const isHalf = (top: number): boolean =>
    shade(-1, top, 3, 4) > 0.92 && shade(-2, top, 5, 4) > 0.75 && shade(-2, top < 0 ? 2 : -5, 5, 4) < 0.4;
  return ink < INKED && [-5, -4, -3, 0, 1, 2].some(isHalf);
}

/** Glare leaves a hole its shape, but not its shade. A blurred digit looks the same, but so do the digits beside it. */
function isFadedHole({ map, shade, fill, ink }: CellView): boolean {
  const middle = shade(-1, -4, 3, 9);
  const hasShape = fill > 0.92 * middle && shade(-2, -5, 5, 11) > 0.8 * middle && ink < 0.25 * middle;
  const standsOut = [-16, -8, 8, 16].some((aside) => shade(aside - 1, -4, 3, 9) < 0.6 * middle);
  return map.darkHoles && hasShape && standsOut;
}

/** How much too pale an inked cell is for a hole. Ink can only darken a hole, and most ink is paler than the backing. */
function pallorOf({ map, shade, ink, palest }: CellView): number {
  if (!map.inkMayPass || ink <= INKED) return 0;
  return (palest - median([-4, -1, 2].map((top) => shade(-1, top, 3, 3)))) / 0.07;
}

/** Counts the edges that solid ink runs over, at any slant. A stroke as wide as a hole counts twice: its tip can pass for one. */
function countHiddenEdges({ shade, beside, palest }: CellView): number {
  const isSolid = (each: number): boolean => each > palest - 0.05;
  const strokesAt = (top: number): number => {
    const lefts = [-7, -5, -3, -2, -1, 1, 3, 5];
    if (lefts.some((left) => isSolid(shade(left, top, 4, 3)))) return 2;
    return Number(lefts.some((left) => isSolid(shade(left, top, 3, 3))));
  };
  return strokesAt(-10) + strokesAt(8) + beside.filter(isSolid).length;
}

/** The hole is full, and has no ink around it, not even at a corner, by which a fine pen may leave. */
function isCleanHole({ shade, odds, ink }: CellView): boolean {
  const hasCleanCorners = Math.max(shade(-5, -9, 11, 2), shade(-5, 8, 11, 2)) < CLEAN / 3;
  return odds >= 1 && ink < CLEAN && hasCleanCorners && shade(-2, -5, 5, 11) > 0.8;
}

/** With no ink in sight, a well-filled cell may be a hole with dirt in it, or one over a patch of another colour. */
function mayBeDirtyHole({ odds, ink }: CellView): boolean {
  return odds > 0.5 && ink <= INKED;
}

/** The more of its edges are hidden, the less sure a hole can be. */
function maxOddsWith(hiddenEdges: number, { inkMayPass }: HoleMap): number {
  if (hiddenEdges >= 4) return -0.2;
  return inkMayPass && hiddenEdges >= 2 ? 0.4 : 1;
}
