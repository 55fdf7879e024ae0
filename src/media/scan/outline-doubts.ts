// The grid is counted from a card's edges. Where they mislead, it can fit the holes well and be a column or a row out.
import { CARD_COLUMNS } from '../card.js';
import { CARD_ROWS, CARD_SIZE, columnCentre, rowCentre } from './card-layout.js';
import { warped, type Grid } from './grid.js';
import type { Outline } from './outline.js';
import { colourAt, minus, strength, type Colour, type Raster } from './raster.js';
import { distance, project, sizeOf, type Perspective, type Point } from './shapes.js';
import { spread } from './statistics.js';

/** In inches: how far an edge may bow, how far holes may lie from where the edges put them, and how far a row may sag. */
const MAX_BOW = 0.028;
const MAX_SHIFT = { across: 0.03, down: 0.12 };
const MAX_SAG = 0.04;
/** Across more blank columns than this, the count of columns rests on the edges alone. */
const LONG_GAP = 12;
/** The shares of its length and of its height that a picture may cut off a card. */
const MAX_CUT_OFF = { length: 0.012, height: 0.04 };
/** In levels of 255. */
const OTHER_COLOUR = 24;

/** A badly bowed edge is not found at all, but the rows of holes bend with it. */
export function isBowed({ bow }: Outline, { warp }: Grid): boolean {
  const heightAt = (column: number): number => warped(warp, columnCentre(column), CARD_SIZE.height / 2).y;
  return bow > MAX_BOW || Math.abs(heightAt(40) - (heightAt(0) + heightAt(79)) / 2) > MAX_SAG;
}

/** Whether a hole lies one column beyond an end of the grid, while the other end has a column to spare. */
function overhangs({ holes, strays, warp }: Grid): boolean {
  return [-1, CARD_COLUMNS].some((beyond) => {
    const isThere = ({ x, y, row }: Grid['strays'][number]): boolean =>
      distance({ x, y }, warped(warp, columnCentre(beyond), rowCentre(row))) < MAX_SHIFT.across;
    return strays.some(isThere) && holes.every(({ column }) => Math.abs(column - beyond) < CARD_COLUMNS);
  });
}

/** Whether the holes, or some group of them, are nowhere near the columns that the edges give. */
export function isAdrift(grid: Grid): boolean {
  const { holes } = grid;
  const groups: { last: number; shift: number }[] = [];
  for (const { column, x } of holes.toSorted((one, other) => one.column - other.column)) {
    const [group, shift] = [groups.at(-1), Math.abs(x - columnCentre(column))];
    if (!group || column - group.last > LONG_GAP) groups.push({ last: column, shift });
    else [group.last, group.shift] = [column, Math.min(group.shift, shift)];
  }
  return overhangs(grid) || groups.some(({ shift }) => shift > MAX_SHIFT.across);
}

export function isCutOff({ quad, contrasts: [top, right, bottom, left] }: Outline, { holes }: Grid): boolean {
  const { width, height } = sizeOf(quad);
  const stretch = (width / height) * (CARD_SIZE.height / CARD_SIZE.width) - 1;
  const rowsMoved = holes.some(({ y, row }) => Math.abs(y - rowCentre(row)) > MAX_SHIFT.down);
  const rowsKnown = [0, CARD_ROWS - 1].every((outer) => holes.some(({ row }) => row === outer));
  return (
    (!(left && right) && stretch < -MAX_CUT_OFF.length) ||
    (!rowsKnown && (rowsMoved || (!(top && bottom) && stretch > MAX_CUT_OFF.height)))
  );
}

/** Whether something of another colour, such as a thumb, lies across an edge and reaches the holes. */
export function isCovered(raster: Raster, view: Perspective, stock: Colour): boolean {
  const { width, height } = CARD_SIZE;
  const places: ((along: number, depth: number) => Point)[] = [
    (along, depth) => project(view, along, depth),
    (along, depth) => project(view, along, height - depth),
    (along, depth) => project(view, depth, along),
    (along, depth) => project(view, width - depth, along),
  ];
  return places.some((at, side) => {
    const length = side < 2 ? width : height;
    const covered = spread(Math.round(length * 10), 0.3, length - 0.3).map((along) => {
      const out = at(along, -0.06);
      if (out.x < 0 || out.y < 0 || out.x >= raster.width || out.y >= raster.height) return false;
      const [outside, inside] = [colourAt(raster, out), colourAt(raster, at(along, 0.25))];
      const unlike = strength(minus(inside, stock));
      const margin = [0.04, 0.12, 0.17].map((depth) => colourAt(raster, at(along, depth)));
      return (
        unlike > OTHER_COLOUR &&
        [outside, ...margin].every((each) => strength(minus(each, inside)) < unlike / 3)
      );
    });
    return covered.some((_, index) => [0, 1, 2].every((next) => covered[index + next]));
  });
}
