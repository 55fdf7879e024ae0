// Says what to change in a picture in which no card could be read.
import { MediaError } from '../error.js';
import { CARD_SIZE } from './card-layout.js';
import { shapeOf } from './card-shape.js';
import type { Outline } from './outline.js';
import { brightness, colourAt, strength, type Raster } from './raster.js';
import { areaOf, perspectiveOf, project, type Point } from './shapes.js';
import { best, median, quantile, spread } from './statistics.js';

const NO_CARD = 'no card was found in the picture';
const DARK_BACKING = 'put the card on a dark backing, such as black paper';
/** The share of the light that is left in a shadow which hides holes. */
const DEEP_SHADOW = 0.65;
/** In levels of 255. Beside print, a hole with less contrast than this is easily lost. */
const WEAK_CONTRAST = 64;
/** In levels of 255. */
const EVEN_SHADE = 24;

/** The levels of the dimmest and the brightest parts of a surface, leaving out its print and its holes. */
function lightOn(raster: Raster, pointAt: (across: number, down: number) => Point): [number, number] {
  const near = spread(5, -0.04, 0.04);
  const patches = spread(10, 0.08, 0.92).flatMap((across) =>
    spread(6, 0.1, 0.9).map((down) => {
      const points = near.flatMap((x) => near.map((y) => pointAt(across + x, down + y)));
      return quantile(
        points.map((point) => brightness(colourAt(raster, point))),
        0.75,
      );
    }),
  );
  return [quantile(patches, 0.05), quantile(patches, 0.95)];
}

function faultOf(raster: Raster, { quad, contrasts }: Outline): [cause: string, cure: string] | undefined {
  const view = perspectiveOf(quad, CARD_SIZE);
  const [dim, bright] = lightOn(raster, (across, down) =>
    project(view, across * CARD_SIZE.width, down * CARD_SIZE.height),
  );
  if (shapeOf(quad) === 'small') return ['is too small', 'come closer, or scan it at 300 dpi'];
  if (shapeOf(quad) === 'steep') return ['is seen at a steep angle', 'take the picture from straight above'];
  if (dim < DEEP_SHADOW * bright)
    return ['lies partly in shadow', 'light it evenly, with no shadow across it'];
  const contrast = median(contrasts.flatMap((each) => (each ? strength(each) : [])));
  return contrast < WEAK_CONTRAST ? ['is too like its backing', DARK_BACKING] : undefined;
}

/** `outlines` are those that had some shape of a card, and could not be read as one. */
export function noCardIn(raster: Raster, outlines: readonly Outline[]): MediaError {
  const whole = outlines.filter(({ contrasts }) => contrasts.every(Boolean));
  const usual = whole.filter(({ quad }) => shapeOf(quad) === 'usual');
  const likeliest = best(usual.length > 0 ? usual : whole, ({ quad }) => areaOf(quad));
  const fault = likeliest && faultOf(raster, likeliest);
  if (fault) return new MediaError(`${NO_CARD}, and what may be one ${fault[0]}`, fault[1]);
  const [dim, bright] = lightOn(raster, (x, y) => ({ x: x * raster.width, y: y * raster.height }));
  if (!likeliest && bright - dim < EVEN_SHADE)
    return new MediaError(`${NO_CARD}, and nothing stands out from the backing`, DARK_BACKING);
  return new MediaError(
    NO_CARD,
    'it must show a whole 80-column card, clear of others, from above, in even light and on a plain dark backing',
  );
}
