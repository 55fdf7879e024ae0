// From a patch of a picture to the four edges of a card.
import { CARD_SIZE } from './card-layout.js';
import { colourAt, dot, medianColour, minus, strength, type Colour, type Raster } from './raster.js';
import type { Region } from './regions.js';
import { along, distance, fitLine, mapFour, quadOf, sidesOf, sizeOf } from './shapes.js';
import type { Four, Line, Point, Quad } from './shapes.js';
import { best, median, spread } from './statistics.js';

const POINTS_A_SIDE = 16;
/** In levels of 255. A smaller difference is not taken for an edge. */
export const MIN_CONTRAST = 5;

export interface Outline {
  /** The first side is a long one. */
  readonly quad: Quad;
  /** Top, right, bottom and left: how the backing differs from the card there. Undefined: that edge is not seen. */
  readonly contrasts: Four<Colour | undefined>;
  /** How far the long edges are from straight, in inches. */
  readonly bow: number;
}

/** The four straight sides that a region has, whatever is cut from its corners or sticks out of it. */
export function quadAround({ left, right, precision }: Region): Quad | undefined {
  const border = [...right, ...left.toReversed()];
  const some = border.filter((_, index) => index % 4 === 0 || index === right.length - 1);
  const turnedBy = (angle: number, points: readonly Point[]): Point[] => {
    const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
    return points.map(({ x, y }) => ({ x: x * cos + y * sin, y: y * cos - x * sin }));
  };
  const angle = best(spread(16, 0, Math.PI / 2), (each) => -boxArea(some, each)) ?? 0;
  const [top, end, bottom, start] = mapFour([0, 1, 2, 3], (quarters): Line | undefined => {
    const turn = angle + (quarters * Math.PI) / 2;
    const fit = fitLine(turnedBy(-turn, topOf(turnedBy(turn, border))), 1.5 * precision);
    return fit && fit.support >= POINTS_A_SIDE / 2 ? fit.line : undefined;
  });
  if (!top || !end || !bottom || !start) return undefined;
  const quad = quadOf([top, end, bottom, start]);
  return Number.isFinite(sizeOf(quad).width) ? lyingFlat(quad) : undefined;
}

/** The same shape with a long side first. */
export function lyingFlat(quad: Quad): Quad {
  const { width, height } = sizeOf(quad);
  return width >= height ? quad : [quad[1], quad[2], quad[3], quad[0]];
}

function boxArea(points: readonly Point[], angle: number): number {
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  let [left, right, top, bottom] = [Infinity, -Infinity, Infinity, -Infinity];
  for (const { x, y } of points) {
    left = Math.min(left, x * cos + y * sin);
    right = Math.max(right, x * cos + y * sin);
    top = Math.min(top, y * cos - x * sin);
    bottom = Math.max(bottom, y * cos - x * sin);
  }
  return (right - left) * (bottom - top);
}

/** Points along the top of a polygon, clear of its corners. */
function topOf(polygon: readonly Point[]): Point[] {
  const xs = polygon.map(({ x }) => x);
  const [left, right] = [Math.min(...xs), Math.max(...xs)];
  const [first, step] = [left + 0.12 * (right - left), (0.76 * (right - left)) / (POINTS_A_SIDE - 1)];
  const tops = new Array<number>(POINTS_A_SIDE).fill(Infinity);
  let from = polygon.at(-1) ?? { x: 0, y: 0 };
  for (const to of polygon) {
    let index = Math.max(0, Math.ceil((from.x - first) / step));
    for (; index < POINTS_A_SIDE && first + index * step < to.x; index++) {
      const y = from.y + ((to.y - from.y) * (first + index * step - from.x)) / (to.x - from.x);
      tops[index] = Math.min(tops[index] ?? 0, y);
    }
    from = to;
  }
  return tops.map((y, index) => ({ x: first + index * step, y }));
}

/** Finds each edge to the pixel, within `reach` pixels of where the quad has it. */
export function outlineNear(raster: Raster, rough: Quad, reach: number): Outline {
  const inch = sizeOf(rough).width / CARD_SIZE.width;
  const sides = mapFour(sidesOf(rough), (side) => {
    const found = spread(POINTS_A_SIDE, 0.12, 0.88).flatMap(
      (share) => edgeAt(raster, side, share, reach, inch) ?? [],
    );
    const fit = fitLine(found, Math.max(1, 0.012 * inch));
    if (!fit || fit.support < POINTS_A_SIDE / 3) return { line: side, contrast: undefined, bow: 0 };
    return {
      line: fit.line,
      contrast: medianColour(found.map(({ contrast }) => contrast)),
      bow: bowOf(found, fit.line) / inch,
    };
  });
  return {
    quad: quadOf(mapFour(sides, ({ line }) => line)),
    contrasts: mapFour(sides, ({ contrast }) => contrast),
    bow: Math.max(sides[0].bow, sides[2].bow),
  };
}

/** How far the middle of an edge stands off its outer parts. The line's two points are a pixel apart. */
function bowOf(points: readonly Point[], [from, to]: Line): number {
  const offs = points.map(({ x, y }) => (to.x - from.x) * (y - from.y) - (to.y - from.y) * (x - from.x));
  const middle = median(offs.slice(offs.length / 3, -offs.length / 3));
  return Math.abs(middle - (median(offs.slice(0, 3)) + median(offs.slice(-3))) / 2);
}

/** Finds, coming from outside, the first place that is more like the stock than the backing. Print lies further in. */
function edgeAt(
  raster: Raster,
  side: Line,
  share: number,
  reach: number,
  inch: number,
): (Point & { contrast: Colour }) | undefined {
  const [from, to] = side;
  const [dx, dy] = [(to.x - from.x) / distance(from, to), (to.y - from.y) / distance(from, to)];
  const { x, y } = along(side, share);
  const at = (depth: number, aside: number): Point => ({
    x: x - dy * depth + dx * aside,
    y: y + dx * depth + dy * aside,
  });
  const sample = (depth: number, aside: number): Colour => colourAt(raster, at(depth, aside));
  const stock = medianColour(
    ASIDE.map((aside, index) => sample(reach + (index % 3) * 0.04 * inch, aside * inch)),
  );
  // Where cards lie close together, the far end of the reach is already on the next one.
  const outsides = [reach, reach / 2].map((out) => {
    const backing = medianColour(ASIDE.map((aside) => sample(-out, aside * 0.3 * inch)));
    return { out, backing, contrast: minus(backing, stock) };
  });
  const outside = best(outsides, ({ out, contrast }) => out * strength(contrast) ** 2);
  if (!outside || strength(outside.contrast) < MIN_CONTRAST) return undefined;
  const { out, backing, contrast } = outside;
  const stockShare = (depth: number, aside: number): number =>
    dot(minus(backing, sample(depth, aside)), contrast) / dot(contrast, contrast);
  for (let depth = -out, before = 0; depth <= reach; depth++) {
    const now = (stockShare(depth, -2) + stockShare(depth, 0) + stockShare(depth, 2)) / 3;
    if (now >= 0.5 && before + now + stockShare(depth + 1, 0) >= 1) {
      return { ...at(depth - (now - 0.5) / Math.max(now - before, 0.5), 0), contrast };
    }
    before = now;
  }
  return undefined;
}

const ASIDE = spread(7, -0.1, 0.1);
