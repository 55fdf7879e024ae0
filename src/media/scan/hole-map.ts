// A card seen square on, as how far each point is from the shade of the stock (0) towards that of a hole (1).
import { CARD_SIZE } from './card-layout.js';
import { brightness, dot, times, type Colour, type Raster } from './raster.js';
import { project, type Perspective } from './shapes.js';
import { clamp, median } from './statistics.js';

/** Eight pixels to a column, and five across a hole. */
const MAP_INCH = 92;
/** Room for a grid that is not where the outline suggested. */
const MARGIN = 12;
export const MAP_WIDTH = Math.round(CARD_SIZE.width * MAP_INCH) + 2 * MARGIN;
export const MAP_HEIGHT = Math.round(CARD_SIZE.height * MAP_INCH) + 2 * MARGIN;
/** The side of a patch over which the light is taken to be even. */
const PATCH = 23;
const [PATCHES_ACROSS, PATCHES_DOWN] = [Math.ceil(MAP_WIDTH / PATCH), Math.ceil(MAP_HEIGHT / PATCH)];
const STRIPE_PATCHES = 3;
/** The whole number that stands for 1, and the bounds that keep black ink from outweighing a pale hole beside it. */
const [UNIT, LOWEST, HIGHEST] = [80, -40, 104];

/** Over this many pixels, perspective is as good as a straight run, which is followed in whole numbers. */
const STRETCH = 32;
const FRACTION_BITS = 12;
const FRACTION = 1 << FRACTION_BITS;

export const toMap = (inches: number): number => inches * MAP_INCH + MARGIN;
export const fromMap = (pixels: number): number => (pixels - MARGIN) / MAP_INCH;

/** The card with its colours weighed into one byte. */
const shades = new Uint8Array(MAP_WIDTH * MAP_HEIGHT);
/** At each point of the map, the sum of all that lies above it and to its left. */
const sums = new Int32Array((MAP_WIDTH + 1) * (MAP_HEIGHT + 1));

/** All maps share one megabyte, so each is valid only until the next is made. */
export class HoleMap {
  /** Ink can look like a hole: the holes are dark, or the stock is so dark that the picture may be a negative. */
  readonly inkMayPass: boolean;
  readonly darkHoles: boolean;
  /** How much the bare stock varies, on the map's scale. */
  readonly noise: number;
  /** How much the bare stock varies, on the scale of `darkness`. */
  readonly grain: number;
  /** The level of the stock in `shades`. */
  private readonly stock: number;
  private readonly mayBeNegative: boolean;

  /** `contrast` is how a hole differs from the stock. */
  constructor(raster: Raster, view: Perspective, stock: Colour, contrast: Colour) {
    const total = Math.abs(contrast.red) + Math.abs(contrast.green) + Math.abs(contrast.blue);
    const darkHoles = (this.darkHoles = brightness(contrast) < 0);
    this.mayBeNegative = brightness(contrast) > 1.5 * brightness(stock);
    this.inkMayPass = darkHoles || this.mayBeNegative;
    const weights = times(contrast, (darkHoles ? -1 : 1) / total);
    fillShades(raster, view, weights);
    const { levels, noise } = stockOf(darkHoles ? 0.7 : this.inkMayPass ? 0.35 : 0.48);
    this.stock = Math.max(1, median(levels));
    const step = dot(contrast, weights);
    this.noise = noise / Math.abs(step);
    this.grain = noise / this.stock;
    // Under a large blot the stock seems as dark as a hole, and would hide one.
    const stocks = darkHoles
      ? levels.map((level) => Math.max(level, this.stock + 0.55 * step))
      : withoutStripes(levels, step);
    // A shadow takes a share of the light, so it lessens the step down to a dark hole.
    const dims = darkHoles && brightness(weights) > 0.3;
    this.add(
      stocks,
      stocks.map((level) => UNIT / (dims ? (step * level) / this.stock : step)),
    );
  }

  /** The mean of a box, given by its top left pixel. What lies outside the map is stock. */
  mean(left: number, top: number, width: number, height: number): number {
    if (left < 0 || top < 0 || left + width > MAP_WIDTH || top + height > MAP_HEIGHT) return 0;
    const upper = top * (MAP_WIDTH + 1) + left;
    const lower = upper + height * (MAP_WIDTH + 1);
    const total =
      (sums[lower + width] ?? 0) - (sums[lower] ?? 0) - (sums[upper + width] ?? 0) + (sums[upper] ?? 0);
    return total / (width * height * UNIT);
  }

  /** How much ink a pixel has, from 0 to 1. */
  darkness(x: number, y: number): number {
    const darker = 1 - (shades[y * MAP_WIDTH + x] ?? this.stock) / this.stock;
    return this.mayBeNegative && darker < 0 ? Math.min(1, -darker / 4) : darker;
  }

  private add(stocks: Float32Array, gains: Float32Array): void {
    for (let y = 0; y < MAP_HEIGHT; y++) {
      let row = 0;
      let from = y * MAP_WIDTH;
      let above = y * (MAP_WIDTH + 1) + 1;
      for (let x = 0, patch = Math.floor(y / PATCH) * PATCHES_ACROSS; x < MAP_WIDTH; x += PATCH, patch++) {
        const stock = (stocks[patch] ?? 0) | 0;
        const gain = ((gains[patch] ?? 0) * FRACTION) | 0;
        for (const end = from + Math.min(PATCH, MAP_WIDTH - x); from < end; from++, above++) {
          row += Math.max(
            LOWEST,
            Math.min(Math.imul((shades[from] ?? 0) - stock, gain) >> FRACTION_BITS, HIGHEST),
          );
          sums[above + MAP_WIDTH + 1] = (sums[above] ?? 0) + row;
        }
      }
    }
  }
}

function fillShades({ width, height, channels, data }: Raster, view: Perspective, weights: Colour): void {
  const red = (weights.red * 256) | 0;
  const green = (weights.green * 256) | 0;
  const blue = (weights.blue * 256) | 0;
  const lift = 255 * (Math.max(-red, 0) + Math.max(-green, 0) + Math.max(-blue, 0));
  const [lastX, lastY] = [width - 1, height - 1];
  for (let row = 0, to = 0; row < MAP_HEIGHT; row++) {
    let next = project(view, fromMap(0.5), fromMap(row + 0.5));
    for (let column = 0; column < MAP_WIDTH; column += STRETCH) {
      let x = (next.x * FRACTION) | 0;
      let y = (next.y * FRACTION) | 0;
      next = project(view, fromMap(column + STRETCH + 0.5), fromMap(row + 0.5));
      const stepX = ((next.x * FRACTION - x) / STRETCH) | 0;
      const stepY = ((next.y * FRACTION - y) / STRETCH) | 0;
      for (const end = to + Math.min(STRETCH, MAP_WIDTH - column); to < end; to++, x += stepX, y += stepY) {
        const from =
          Math.max(0, Math.min(y >> FRACTION_BITS, lastY)) * width +
          Math.max(0, Math.min(x >> FRACTION_BITS, lastX));
        shades[to] =
          channels === 1
            ? (data[from] ?? 0)
            : (lift +
                red * (data[3 * from] ?? 0) +
                green * (data[3 * from + 1] ?? 0) +
                blue * (data[3 * from + 2] ?? 0)) >>
              8;
      }
    }
  }
}

/** Beside a stripe of darker colour, the bare stock would seem as light as a hole. A shadow is broader than a stripe. */
function withoutStripes(levels: Float32Array, step: number): Float32Array {
  return levels.map((level, patch) => {
    const first = clamp(
      Math.floor(patch / PATCHES_ACROSS) - STRIPE_PATCHES,
      0,
      PATCHES_DOWN - 2 * STRIPE_PATCHES - 1,
    );
    const around = Array.from(
      { length: 2 * STRIPE_PATCHES + 1 },
      (_, row) => levels[(first + row) * PATCHES_ACROSS + (patch % PATCHES_ACROSS)] ?? 0,
    );
    const usual = median(around);
    return usual - level > 0.3 * step ? usual : level;
  });
}

/** The level of the bare stock in each patch, which is the one that this share of the patch is darker than. */
function stockOf(share: number): { levels: Float32Array; noise: number } {
  const own = new Float32Array(PATCHES_ACROSS * PATCHES_DOWN);
  const samples = new Uint8Array(32);
  const ranges: number[] = [];
  for (let patch = 0; patch < own.length; patch++) {
    const top = clamp(
      Math.floor(patch / PATCHES_ACROSS) * PATCH,
      MARGIN + 4,
      MAP_HEIGHT - MARGIN - 4 - PATCH,
    );
    // Any corner may have been cut off.
    const inset = MARGIN + (top < 2 * PATCH || top > MAP_HEIGHT - 3 * PATCH ? PATCH : 4);
    const left = clamp((patch % PATCHES_ACROSS) * PATCH, inset, MAP_WIDTH - inset - PATCH);
    for (let index = 0; index < samples.length; index++) {
      samples[index] =
        shades[(top + (((index * PATCH) / 32) | 0)) * MAP_WIDTH + left + ((index * 9) % PATCH)] ?? 0;
    }
    samples.sort();
    own[patch] = samples[Math.floor(share * samples.length)] ?? 0;
    ranges.push((samples[22] ?? 0) - (samples[12] ?? 0));
  }
  const around = new Float32Array(5);
  const levels = own.map((level, patch) => {
    const column = patch % PATCHES_ACROSS;
    around[0] = level;
    around[1] = column > 0 ? (own[patch - 1] ?? 0) : level;
    around[2] = column < PATCHES_ACROSS - 1 ? (own[patch + 1] ?? 0) : level;
    around[3] = own[patch - PATCHES_ACROSS] ?? level;
    around[4] = own[patch + PATCHES_ACROSS] ?? level;
    return around.sort()[2] ?? 0;
  });
  return { levels, noise: ranges.sort((one, other) => one - other)[ranges.length >> 3] ?? 0 };
}
