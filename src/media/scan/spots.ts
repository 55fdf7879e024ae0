// Finds what has the size and shape of a hole, wherever on the card it is.
import { fromMap, MAP_HEIGHT, MAP_WIDTH, type HoleMap } from './hole-map.js';
import type { Point } from './shapes.js';

/** In inches. */
export interface Spot extends Point {
  /** Its shade on the map. */
  readonly level: number;
}

const MIN_LEVEL = 0.6;
/** Keeps clear of the card's own edges, in pixels of the map. */
const BORDER = 14;

/** How much more like a hole the 5 by 11 pixels around a point are than what surrounds them. */
function standing(map: HoleMap, x: number, y: number): number {
  return map.mean(x - 2, y - 5, 5, 11) - 0.9 * map.mean(x - 3, y - 7, 7, 15);
}

/**
 * How well the middle of a hole around this pixel is filled. A printed digit leaves gaps, so where ink can pass for
 * a hole the emptiest parts count most. Elsewhere they count least, being the shadow of the hole's edge.
 */
export function fillAt(map: HoleMap, x: number, y: number): number {
  let [lowest, second, third, total] = [Infinity, Infinity, Infinity, 0];
  for (let part = 0; part < 9; part++) {
    const level = map.mean(x - 1 + (part % 3), y - 4 + 3 * ((part / 3) | 0), 1, 3);
    total += level;
    third = Math.min(third, Math.max(second, level));
    second = Math.min(second, Math.max(lowest, level));
    lowest = Math.min(lowest, level);
  }
  const emptiest = lowest + second + third;
  return map.inkMayPass ? (total / 9 + emptiest / 3) / 2 : (total - emptiest) / 6;
}

export function spotsOn(map: HoleMap): Spot[] {
  const spots: Spot[] = [];
  const taken = new Set<number>();
  for (let y = BORDER; y < MAP_HEIGHT - BORDER; y += 4) {
    for (let x = BORDER; x < MAP_WIDTH - BORDER; x += 2) {
      if (map.mean(x - 1, y - 3, 3, 7) < MIN_LEVEL) continue;
      const peak = climb(map, x, y);
      if (!peak || taken.has(peak.y * MAP_WIDTH + peak.x)) continue;
      taken.add(peak.y * MAP_WIDTH + peak.x);
      const spot = spotAt(map, peak);
      if (spot) spots.push(spot);
    }
  }
  return spots;
}

function climb(map: HoleMap, startX: number, startY: number): Point | undefined {
  let [x, y, here] = [startX, startY, standing(map, startX, startY)];
  for (let steps = 0; steps < 7; steps++) {
    const [left, right] = [standing(map, x - 1, y), standing(map, x + 1, y)];
    const [up, down] = [standing(map, x, y - 1), standing(map, x, y + 1)];
    const highest = Math.max(left, right, up, down);
    // Ties go up and left, so that every way to a peak ends at the same pixel.
    if (highest < here || (highest === here && left < here && up < here)) return { x, y };
    here = highest;
    if (left === highest) x--;
    else if (up === highest) y--;
    else if (right === highest) x++;
    else y++;
  }
  return undefined;
}

function spotAt(map: HoleMap, { x, y }: Point): Spot | undefined {
  const level = fillAt(map, x, y);
  const ends = Math.max(map.mean(x - 1, y - 10, 3, 3), map.mean(x - 1, y + 8, 3, 3));
  const sides = Math.max(map.mean(x - 4, y - 4, 1, 9), map.mean(x + 4, y - 4, 1, 9));
  const whole = map.mean(x - 2, y - 5, 5, 11);
  if (level < MIN_LEVEL || ends > 0.5 * level || sides > 0.7 * level) return undefined;
  if (map.inkMayPass && (whole < 0.7 * level || level < 0.85 * map.mean(x - 1, y - 4, 3, 9)))
    return undefined;
  const here = standing(map, x, y);
  const between = (before: number, after: number): number =>
    0.5 + (after - before) / (2 * (here - Math.min(before, after)) || 1);
  return {
    x: fromMap(x + between(standing(map, x - 1, y), standing(map, x + 1, y))),
    y: fromMap(y + between(standing(map, x, y - 1), standing(map, x, y + 1))),
    level,
  };
}
