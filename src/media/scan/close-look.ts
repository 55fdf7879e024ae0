// Where ink is near, the map's one shade and coarse pixels are not enough. This goes back to the picture, and asks whether
// the whole of a hole's rectangle shows the backing, in its colour, as well as the card's other holes do.
import { blendedAt, dot, medianColour, minus, plus, type Colour, type Raster } from './raster.js';
import { along, distance, project, type Perspective, type Point } from './shapes.js';
import { quantile } from './statistics.js';

/** In inches. */
const STEP = 0.006;
const SAME_PLACE = 0.04;
/** In steps from the centre: the part of a hole that blur leaves alone, and how far a hole may be from its place. */
const INSIDE = { x: 3, y: 9 };
const PLAY = 2;
const [ACROSS, DOWN] = [2 * (INSIDE.x + PLAY) + 1, 2 * (INSIDE.y + PLAY) + 1];
const HOLES_COMPARED = 5;
/** As shares of the contrast: the misfit assumed when there is no hole to compare, and the excess at which ink is as likely. */
const USUAL_MISFIT = 0.06;
const EVEN = 0.1;
/** How far from that excess the answer is sure. Lint in a hole spoils its fit, so it takes more to call a place blank. */
const SURE = { hole: 0.08, blank: 0.2 };

/** What a hole must show all over: the colour of the holes near it, or any one colour. */
export type Shade = 'backing' | 'any';

export class CloseLook {
  private readonly misfits = new Map<Point, number>();

  /** `contrast` is how a hole differs from the stock. */
  constructor(
    private readonly raster: Raster,
    private readonly view: Perspective,
    private readonly stock: Colour,
    private readonly contrast: Colour,
  ) {}

  /** From -1 or less for a sure blank to 1 or more for a place that is just like the `holes`. All are in inches. */
  oddsAt(place: Point, holes: readonly Point[], shade: Shade): number {
    const near = nearest(place, holes);
    const usual = near.map((hole) => {
      const misfit = this.misfits.get(hole) ?? this.misfitAt(hole, nearest(hole, holes));
      this.misfits.set(hole, misfit);
      return misfit;
    });
    const own = this.misfitAt(
      place,
      shade === 'backing' ? near : [-0.03, 0, 0.03].map((down) => ({ x: place.x, y: place.y + down })),
    );
    const lead = (near.length > 1 ? quantile(usual, 0.7) : USUAL_MISFIT) + EVEN - own;
    return lead / (lead > 0 ? SURE.hole : SURE.blank);
  }

  /** How far the best rectangle near this place is from the colour of those holes, as a root mean square. */
  private misfitAt({ x, y }: Point, holes: readonly Point[]): number {
    const { raster, view, stock, contrast } = this;
    const seen = holes.map((hole) => blendedAt(raster, project(view, hole.x, hole.y)));
    const backing = seen.length > 1 ? medianColour(seen) : plus(stock, contrast);
    const misses = new Float64Array(ACROSS * DOWN);
    const reach = (INSIDE.x + PLAY) * STEP;
    for (let row = 0; row < DOWN; row++) {
      const height = y + (row - INSIDE.y - PLAY) * STEP;
      const line = [project(view, x - reach, height), project(view, x + reach, height)] as const;
      for (let column = 0; column < ACROSS; column++) {
        const miss = minus(blendedAt(raster, along(line, column / (ACROSS - 1))), backing);
        misses[row * ACROSS + column] = dot(miss, miss);
      }
    }
    return Math.sqrt(leastMeanOf(misses) / dot(contrast, contrast));
  }
}

function nearest(place: Point, holes: readonly Point[]): Point[] {
  return holes
    .map((hole) => ({ hole, away: distance(hole, place) }))
    .filter(({ away }) => away > SAME_PLACE)
    .sort((one, other) => one.away - other.away)
    .slice(0, HOLES_COMPARED)
    .map(({ hole }) => hole);
}

function leastMeanOf(misses: Float64Array): number {
  const [width, height] = [ACROSS - 2 * PLAY, DOWN - 2 * PLAY];
  let smallest = Infinity;
  for (let top = 0; top + height <= DOWN; top++) {
    for (let left = 0; left + width <= ACROSS; left++) {
      let total = 0;
      for (let y = top; y < top + height; y++)
        for (let x = left; x < left + width; x++) total += misses[y * ACROSS + x] ?? 0;
      smallest = Math.min(smallest, total);
    }
  }
  return smallest / (width * height);
}
