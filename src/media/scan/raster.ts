import type { Point } from './shapes.js';
import { clamp, median } from './statistics.js';

/** A decoded picture: rows of pixels from the top, each pixel a byte of grey or three of red, green and blue. */
export interface Raster {
  readonly width: number;
  readonly height: number;
  readonly channels: 1 | 3;
  readonly data: Uint8Array;
}

/** A colour, or the difference between two. */
export interface Colour {
  readonly red: number;
  readonly green: number;
  readonly blue: number;
}

/** Outside the picture, the colour of the nearest pixel in it. */
export function colourAt({ width, height, channels, data }: Raster, { x, y }: Point): Colour {
  const at = (clamp(Math.floor(y), 0, height - 1) * width + clamp(Math.floor(x), 0, width - 1)) * channels;
  const next = channels === 3 ? 1 : 0;
  return { red: data[at] ?? 0, green: data[at + next] ?? 0, blue: data[at + 2 * next] ?? 0 };
}

/** One channel at a point, blended from the four pixels around it. */
export function levelAt(
  { width, height, channels, data }: Raster,
  x: number,
  y: number,
  channel: number,
): number {
  const across = clamp(x - 0.5, 0, width - 1.001);
  const down = clamp(y - 0.5, 0, height - 1.001);
  const upper = ((down | 0) * width + (across | 0)) * channels + channel;
  const lower = upper + width * channels;
  const share = across - (across | 0);
  const above = (data[upper] ?? 0) * (1 - share) + (data[upper + channels] ?? 0) * share;
  const below = (data[lower] ?? 0) * (1 - share) + (data[lower + channels] ?? 0) * share;
  return above + (below - above) * (down - (down | 0));
}

export function blendedAt(raster: Raster, { x, y }: Point): Colour {
  const red = levelAt(raster, x, y, 0);
  return raster.channels === 1
    ? grey(red)
    : { red, green: levelAt(raster, x, y, 1), blue: levelAt(raster, x, y, 2) };
}

export function medianColour(colours: readonly Colour[]): Colour {
  return {
    red: median(colours.map(({ red }) => red)),
    green: median(colours.map(({ green }) => green)),
    blue: median(colours.map(({ blue }) => blue)),
  };
}

export const grey = (level: number): Colour => ({ red: level, green: level, blue: level });

export function plus(one: Colour, other: Colour): Colour {
  return { red: one.red + other.red, green: one.green + other.green, blue: one.blue + other.blue };
}

export function minus(one: Colour, other: Colour): Colour {
  return { red: one.red - other.red, green: one.green - other.green, blue: one.blue - other.blue };
}

export function times({ red, green, blue }: Colour, factor: number): Colour {
  return { red: red * factor, green: green * factor, blue: blue * factor };
}

export function dot(one: Colour, other: Colour): number {
  return one.red * other.red + one.green * other.green + one.blue * other.blue;
}

export const brightness = ({ red, green, blue }: Colour): number => (red + green + blue) / 3;

/** The size of a difference, in the levels of the channel that differs most. */
export function strength({ red, green, blue }: Colour): number {
  return Math.max(Math.abs(red), Math.abs(green), Math.abs(blue));
}
