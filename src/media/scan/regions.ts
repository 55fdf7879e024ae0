// The large patches of a picture that might be cards. No one threshold suits every backing and stock, so a small copy
// is cut up in many ways, and the holes decide later which patches were right.
import type { Raster } from './raster.js';
import type { Point } from './shapes.js';
import { median, spread } from './statistics.js';

const THUMBNAIL_SIDE = 320;
/** The smallest share of the picture that a card may cover. A card that is any smaller has too few pixels to a hole. */
const MIN_SHARE = 0.012;
const LEVELS = 256;
/** Changes of level across two pixels of the thumbnail: a usual edge, a faint one, and one on a rough table. */
const EDGE_STEPS = [16, 6, 40];

/** One byte for each pixel of the thumbnail. */
interface Plane {
  readonly width: number;
  readonly height: number;
  readonly levels: Uint8Array;
}

export interface Region {
  /** Its leftmost and rightmost points from top to bottom, in the picture's pixels. */
  readonly left: readonly Point[];
  readonly right: readonly Point[];
  /** How many of those pixels the points may be out by. */
  readonly precision: number;
}

/** The ways to cut a picture up, the likeliest first. Each is worked out only when it is asked for. */
export function* regionsIn(raster: Raster): Iterable<Region[]> {
  const { planes, scale } = thumbnailOf(raster);
  function* cutAt(plane: Plane, levels: readonly number[]): Iterable<Region[]> {
    const centre = median(spread(15, 0.4, 0.6).map((share) => plane.levels[middleOf(plane, share)] ?? 0));
    for (const level of levels) {
      const [above, below] = [[level, LEVELS] as const, [0, level] as const];
      for (const [from, to] of centre >= level ? [above, below] : [below, above])
        yield regionsOf(plane, scale, from, to);
    }
  }
  for (const plane of planes) yield* cutAt(plane, valleysOf(plane));
  const edges = edgesOf(planes);
  for (const step of EDGE_STEPS) yield regionsOf(edges, scale, step, LEVELS);
  // In uneven light, the counts of the shades have no valleys to cut at.
  for (const plane of planes) yield* cutAt(plane, evenCuts(plane));
}

function middleOf({ width, height }: Plane, share: number): number {
  return Math.floor(share * height) * width + Math.floor(share * width);
}

/** Small copies of the picture's brightness and, if it is in colour, its warmth, which tells manila from a white lid. */
function thumbnailOf(raster: Raster): { planes: [Plane, ...Plane[]]; scale: Point } {
  const { data, channels } = raster;
  const longest = Math.max(raster.width, raster.height);
  // A sheet needs more pixels than one card does, to keep the gaps between its cards.
  const side = THUMBNAIL_SIDE * Math.sqrt(Math.max(1, (2 * raster.width * raster.height) / longest ** 2));
  const step = Math.max(1, longest / side);
  const [width, height] = [Math.ceil(raster.width / step), Math.ceil(raster.height / step)];
  const scale = { x: raster.width / width, y: raster.height / height };
  const [bright, warm] = [new Uint8Array(width * height), new Uint8ClampedArray(width * height)];
  const next = channels === 3 ? 1 : 0;
  const columns = Int32Array.from({ length: 2 * width }, (_, half) =>
    Math.floor((half + 0.5) * 0.5 * scale.x),
  );
  for (let y = 0, at = 0; y < height; y++) {
    const upper = Math.floor((y + 0.25) * scale.y) * raster.width;
    const lower = Math.floor((y + 0.75) * scale.y) * raster.width;
    for (let x = 0; x < width; x++, at++) {
      let red = 0;
      let blue = 0;
      let green = 0;
      for (let corner = 0; corner < 4; corner++) {
        const from = ((corner < 2 ? upper : lower) + (columns[2 * x + (corner & 1)] ?? 0)) * channels;
        red += data[from] ?? 0;
        green += data[from + next] ?? 0;
        blue += data[from + 2 * next] ?? 0;
      }
      bright[at] = (red + 2 * green + blue) >> 4;
      warm[at] = LEVELS / 2 + ((red + green - 2 * blue) >> 3);
    }
  }
  const brightness = { width, height, levels: bright };
  const warmth = { width, height, levels: new Uint8Array(warm.buffer) };
  return { planes: channels === 3 ? [brightness, warmth] : [brightness], scale };
}

function edgesOf(planes: readonly [Plane, ...Plane[]]): Plane {
  const [{ width, height }] = planes;
  const edges = new Uint8Array(width * height);
  for (const { levels } of planes) {
    for (let y = 1; y < height - 1; y++) {
      for (let at = y * width + 1; at < (y + 1) * width - 1; at++) {
        const across = Math.abs((levels[at + 1] ?? 0) - (levels[at - 1] ?? 0));
        const down = Math.abs((levels[at + width] ?? 0) - (levels[at - width] ?? 0));
        edges[at] = Math.max(edges[at] ?? 0, across, down);
      }
    }
  }
  return { width, height, levels: edges };
}

function histogramOf({ levels }: Plane): Int32Array {
  const counts = new Int32Array(LEVELS);
  for (let at = 0; at < levels.length; at += 3) {
    const level = levels[at] ?? 0;
    counts[level] = (counts[level] ?? 0) + 3;
  }
  return counts;
}

/** The levels that part each common shade from the next, the one above the commonest first. */
function valleysOf(plane: Plane): number[] {
  const raw = histogramOf(plane);
  const counts = raw.map((count, level) => (raw[level - 1] ?? 0) + count + (raw[level + 1] ?? 0));
  const common = plane.levels.length * MIN_SHARE * 0.25;
  const cuts: { level: number; peak: number }[] = [];
  let [peak, valley] = [0, 0];
  const countAt = (level: number): number => counts[level] ?? 0;
  for (let level = 1; level < LEVELS; level++) {
    if (countAt(level) < countAt(valley)) valley = level;
    const lower = Math.min(countAt(peak), countAt(level));
    const parted = lower >= common && countAt(valley) < 0.6 * lower;
    if (parted) cuts.push({ level: level - peak > 40 ? (peak + level) >> 1 : valley, peak });
    if (parted || countAt(level) > countAt(peak)) peak = valley = level;
  }
  return cuts.sort((one, other) => countAt(other.peak) - countAt(one.peak)).map(({ level }) => level);
}

function evenCuts(plane: Plane): number[] {
  const used = [...histogramOf(plane).entries()].filter(([, count]) => count > plane.levels.length / 2000);
  const [lowest = 0, highest = 0] = [used[0]?.[0], used.at(-1)?.[0]];
  const cuts = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95];
  return [...new Set(cuts.map((share) => Math.ceil(lowest + share * (highest - lowest))))];
}

/** An unbroken stretch of one row. */
interface Run {
  readonly y: number;
  readonly start: number;
  readonly end: number;
  /** A run that it is joined to, and which comes before it. */
  joined: Run | undefined;
}

function firstOf(run: Run): Run {
  let first = run;
  while (first.joined) first = first.joined;
  if (run.joined) run.joined = first;
  return first;
}

/** The runs of pixels with a level from `from` up to `below`, each joined to those that it touches. */
function runsOf({ width, height, levels }: Plane, from: number, below: number): Run[] {
  const runs: Run[] = [];
  for (let y = 0, above = 0; y < height; y++) {
    const rowStart = runs.length;
    for (let x = 0; x < width; x++) {
      const start = x;
      for (let level; x < width && (level = levels[y * width + x] ?? 0) >= from && level < below;) x++;
      if (x === start) continue;
      const run: Run = { y, start, end: x, joined: undefined };
      while (above < rowStart && (runs[above]?.end ?? 0) <= start) above++;
      for (let index = above, other; index < rowStart && (other = runs[index]) && other.start < x; index++) {
        const [mine, theirs] = [firstOf(run), firstOf(other)];
        if (mine === theirs) continue;
        if (mine.y < theirs.y) theirs.joined = mine;
        else mine.joined = theirs;
      }
      runs.push(run);
    }
    above = rowStart;
  }
  return runs;
}

function regionsOf(plane: Plane, scale: Point, from: number, below: number): Region[] {
  const runs = runsOf(plane, from, below);
  const leastArea = plane.levels.length * MIN_SHARE;
  const tall = new Map<Run, { starts: number[]; ends: number[] }>();
  for (const run of runs) {
    const first = firstOf(run);
    if (run.y - first.y === Math.floor(Math.sqrt(leastArea) / 2)) tall.set(first, { starts: [], ends: [] });
  }
  for (const run of runs) {
    const first = firstOf(run);
    const rows = tall.get(first);
    if (!rows) continue;
    rows.starts[run.y - first.y] ??= run.start;
    rows.ends[run.y - first.y] = run.end;
  }
  const regions: Region[] = [];
  for (const [{ y: top }, { starts, ends }] of tall) {
    if (ends.reduce((area, end, row) => area + end - (starts[row] ?? 0), 0) < leastArea) continue;
    const pointAt = (x: number, row: number): Point => {
      const down = row === 0 ? 0 : row === ends.length - 1 ? 1 : 0.5;
      return { x: x * scale.x, y: (top + row + down) * scale.y };
    };
    regions.push({ left: starts.map(pointAt), right: ends.map(pointAt), precision: scale.x });
  }
  return regions;
}
