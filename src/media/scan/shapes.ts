// Plane geometry in a picture's coordinates, where y runs down.
import { sum } from './statistics.js';

export interface Point {
  readonly x: number;
  readonly y: number;
}

export type Line = readonly [Point, Point];
export type Four<T> = readonly [T, T, T, T];
/** Corners, clockwise from the one that is taken as top left. */
export type Quad = Four<Point>;

export function mapFour<From, To>([a, b, c, d]: Four<From>, change: (item: From) => To): Four<To> {
  return [change(a), change(b), change(c), change(d)];
}

export function distance(one: Point, other: Point): number {
  return Math.sqrt((one.x - other.x) ** 2 + (one.y - other.y) ** 2);
}

export function along([from, to]: Line, share: number): Point {
  return { x: from.x + (to.x - from.x) * share, y: from.y + (to.y - from.y) * share };
}

/** Top, right, bottom and left, each running clockwise. */
export function sidesOf([a, b, c, d]: Quad): Four<Line> {
  return [
    [a, b],
    [b, c],
    [c, d],
    [d, a],
  ];
}

function crossing([a, b]: Line, [c, d]: Line): Point {
  const turn = (b.x - a.x) * (d.y - c.y) - (b.y - a.y) * (d.x - c.x);
  return along([a, b], ((c.x - a.x) * (d.y - c.y) - (c.y - a.y) * (d.x - c.x)) / turn);
}

export function quadOf([top, right, bottom, left]: Four<Line>): Quad {
  return [crossing(left, top), crossing(top, right), crossing(right, bottom), crossing(bottom, left)];
}

export const centreOf = ([a, b, c, d]: Quad): Point => crossing([a, c], [b, d]);

export function areaOf(quad: Quad): number {
  return sum(sidesOf(quad).map(([from, to]) => from.x * to.y - to.x * from.y)) / 2;
}

/** The mean length of the top and bottom, and that of the ends. */
export function sizeOf([a, b, c, d]: Quad): { width: number; height: number } {
  return { width: (distance(a, b) + distance(c, d)) / 2, height: (distance(b, c) + distance(d, a)) / 2 };
}

export function contains(quad: Quad, { x, y }: Point): boolean {
  return sidesOf(quad).every(
    ([from, to]) => (to.x - from.x) * (y - from.y) >= (to.y - from.y) * (x - from.x),
  );
}

/** The point (u, v) goes to x = (a u + b v + c) / w and y = (d u + e v + f) / w, where w = g u + h v + 1. */
export type Perspective = Readonly<Record<'a' | 'b' | 'c' | 'd' | 'e' | 'f' | 'g' | 'h', number>>;

/** The view in which a rectangle of this size appears as the quad. */
export function perspectiveOf([p, q, r, s]: Quad, size: { width: number; height: number }): Perspective {
  const [bentX, bentY] = [p.x - q.x + r.x - s.x, p.y - q.y + r.y - s.y];
  const turn = (q.x - r.x) * (s.y - r.y) - (s.x - r.x) * (q.y - r.y);
  const g = (bentX * (s.y - r.y) - (s.x - r.x) * bentY) / turn;
  const h = ((q.x - r.x) * bentY - bentX * (q.y - r.y)) / turn;
  return {
    a: (q.x - p.x + g * q.x) / size.width,
    b: (s.x - p.x + h * s.x) / size.height,
    c: p.x,
    d: (q.y - p.y + g * q.y) / size.width,
    e: (s.y - p.y + h * s.y) / size.height,
    f: p.y,
    g: g / size.width,
    h: h / size.height,
  };
}

export function project({ a, b, c, d, e, f, g, h }: Perspective, u: number, v: number): Point {
  const w = g * u + h * v + 1;
  return { x: (a * u + b * v + c) / w, y: (d * u + e * v + f) / w };
}

/** The line that most of the points lie near, and how many do. They are in order along it. */
export function fitLine(points: readonly Point[], near: number): { line: Line; support: number } | undefined {
  let [nearPoints, lowestCost]: [Point[], number] = [[], Infinity];
  for (const apart of [Math.floor(points.length / 2), Math.floor(points.length / 4)]) {
    for (let first = 0; apart > 0 && first + apart < points.length; first++) {
      const [from, to] = [points[first], points[first + apart]];
      if (!from || !to) continue;
      const length = distance(from, to) * near;
      const offOf = ({ x, y }: Point): number =>
        Math.abs((to.x - from.x) * (y - from.y) - (to.y - from.y) * (x - from.x)) / length;
      let cost = 0;
      for (const point of points) cost += Math.min(1, offOf(point));
      if (cost < lowestCost) [nearPoints, lowestCost] = [points.filter((point) => offOf(point) <= 1), cost];
    }
  }
  return nearPoints.length < 3 ? undefined : { line: lineThrough(nearPoints), support: nearPoints.length };
}

function lineThrough(points: readonly Point[]): Line {
  const x = sum(points.map((point) => point.x)) / points.length;
  const y = sum(points.map((point) => point.y)) / points.length;
  const tilt = sum(points.map((point) => 2 * (point.x - x) * (point.y - y)));
  const stretch = sum(points.map((point) => (point.x - x) ** 2 - (point.y - y) ** 2));
  const angle = Math.atan2(tilt, stretch) / 2;
  return [
    { x, y },
    { x: x + Math.cos(angle), y: y + Math.sin(angle) },
  ];
}
