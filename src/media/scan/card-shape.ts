// What the outline of a card can look like in a picture.
import { CARD_SIZE } from './card-layout.js';
import { areaOf, distance, mapFour, sidesOf, sizeOf, type Quad } from './shapes.js';

export const ASPECT = CARD_SIZE.width / CARD_SIZE.height;
const MIN_PIXELS_AN_INCH = 55;
/** How much perspective may stretch a card, when it is seen from above and when it is seen steeply. */
const MAX_STRETCH = { usual: 1.35, steep: 2.2 };
/** A card that is stretched more than usual, but has nearly parallel sides, is a piece of a card or something else. */
const MIN_STEEP_TAPER = 1.15;

/** How many times the greater is of the lesser. */
const ratioOf = (one: number, other: number): number => Math.max(one / other, other / one);

/** How much longer one side is than the side across from it, at most. */
export function taperOf(quad: Quad): number {
  const [top, right, bottom, left] = mapFour(sidesOf(quad), ([from, to]) => distance(from, to));
  return Math.max(ratioOf(top, bottom), ratioOf(left, right));
}

/** `small` has the usual shape, and too few pixels to be read. Undefined is no card. */
export function shapeOf(quad: Quad): 'usual' | 'steep' | 'small' | undefined {
  const { width, height } = sizeOf(quad);
  const taper = taperOf(quad);
  const stretch = Math.max(taper, ratioOf(width / height, ASPECT));
  const squareness = areaOf(quad) / (width * height);
  const isSmall = width < MIN_PIXELS_AN_INCH * CARD_SIZE.width;
  if (stretch < MAX_STRETCH.usual && squareness > 0.85) return isSmall ? 'small' : 'usual';
  const isSteep = stretch < MAX_STRETCH.steep && squareness > 0.5 && taper > MIN_STEEP_TAPER;
  return isSteep && !isSmall ? 'steep' : undefined;
}
