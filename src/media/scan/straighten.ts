import { CARD_SIZE, PICTURE_MARGIN, type Turn } from './card-layout.js';
import { warped } from './grid.js';
import { levelAt, type Raster } from './raster.js';
import type { Placement } from './read-card.js';
import { perspectiveOf, project, type Point } from './shapes.js';

export const PICTURE_INCH = 144;
/** The grid bends so little that it is worked out only this many pixels apart. */
const STRIDE = 18;
/** The grey of what the picture does not show. */
const OUT_OF_VIEW = 128;

/** The card alone and upright, with its holes at their standard places. */
export function straighten(source: Raster, { quad, warp }: Placement, { flipX, flipY }: Turn): Raster {
  const width = (CARD_SIZE.width + 2 * PICTURE_MARGIN) * PICTURE_INCH;
  const height = (CARD_SIZE.height + 2 * PICTURE_MARGIN) * PICTURE_INCH;
  const view = perspectiveOf(quad, CARD_SIZE);
  const sourceOf = (x: number, y: number): Point => {
    const inches = (pixels: number): number => pixels / PICTURE_INCH - PICTURE_MARGIN;
    const place = warped(warp, inches(flipX ? width - x : x), inches(flipY ? height - y : y));
    return project(view, place.x, place.y);
  };
  const { channels } = source;
  const data = new Uint8Array(width * height * channels);
  for (let y = 0, at = 0; y < height; y++) {
    for (let left = 0; left < width; left += STRIDE) {
      const [from, to] = [sourceOf(left + 0.5, y + 0.5), sourceOf(left + STRIDE + 0.5, y + 0.5)];
      for (let step = 0; step < STRIDE; step++) {
        const sourceX = from.x + ((to.x - from.x) * step) / STRIDE;
        const sourceY = from.y + ((to.y - from.y) * step) / STRIDE;
        const inView = sourceX >= 0 && sourceY >= 0 && sourceX <= source.width && sourceY <= source.height;
        for (let channel = 0; channel < channels; channel++)
          data[at++] = inView ? levelAt(source, sourceX, sourceY, channel) : OUT_OF_VIEW;
      }
    }
  }
  return { width, height, channels, data };
}
