// The only file that loads the image library.
import sharp, { type Metadata, type Sharp } from 'sharp';
import { reasonOf } from '../../base/error-reason.js';
import { MediaError } from '../error.js';
import { MAX_PICTURE_PIXELS } from './limits.js';
import type { Raster } from './raster.js';

const ENOUGH_DPI = 150;
/** The length of one card at that resolution. */
const ENOUGH_PIXELS = 1100;
const MAX_PIXELS_READ = 6e6;
/** Phones and scanners write sound files that draw warnings. The size is checked below, with a better message. */
const OPENING = { failOn: 'error', limitInputPixels: false } as const;

sharp.cache(false);
// Two pictures at a time use the cores with less memory than many threads on one do.
sharp.concurrency(1);
sharp.block({ operation: ['VipsForeignLoad'] });
for (const format of ['Jpeg', 'Png', 'Tiff'])
  sharp.unblock({ operation: [`VipsForeignLoad${format}Buffer`, `VipsForeignLoad${format}File`] });

/** The bytes of a picture, or the path of its file. */
export type Input = Uint8Array | string;

/** sharp gives its errors as text alone, often of several lines. The first line is quoted. */
function throwDamaged(error: unknown): never {
  const cause =
    reasonOf(error)
      .split('\n')[0]
      ?.replace(/[:.\s]+$/, '') ?? '';
  throw new MediaError(`the picture is damaged or cut short (${cause})`, 'scan or copy it again');
}

/** Cameras state resolutions that mean nothing, so one is believed only as far as leaves room for a card. */
function reductionOf({ width, height, density = 0 }: Metadata): number {
  const spare = Math.floor(Math.min(density / (ENOUGH_DPI - 1), Math.max(width, height) / ENOUGH_PIXELS));
  return Math.max(1, spare, Math.sqrt((width * height) / MAX_PIXELS_READ));
}

export interface Decoding {
  /** How many pages the whole file has. */
  readonly pages: number;
  readonly raster: Promise<Raster>;
}

/**
 * Starts to decode one page, counted from 0, turned as its camera says and no larger than is needed. It resolves once
 * another thread has the work. It never rejects: an error rejects `raster`.
 */
export async function startDecoding(input: Input, page: number): Promise<Decoding> {
  const image = sharp(input, { ...OPENING, page, autoOrient: true, ignoreIcc: true });
  const header = image.metadata().catch(throwDamaged);
  const raster = header.then((known) => rasterOf(image, known));
  raster.catch(() => undefined);
  return {
    pages: await header.then(
      ({ pages = 1 }) => pages,
      () => 1,
    ),
    raster,
  };
}

export async function decode(input: Input, page: number): Promise<Raster> {
  return (await startDecoding(input, page)).raster;
}

async function rasterOf(image: Sharp, header: Metadata): Promise<Raster> {
  if (header.width * header.height > MAX_PICTURE_PIXELS) {
    throw new MediaError(
      `the picture is ${header.width} by ${header.height} pixels, over the limit of ${MAX_PICTURE_PIXELS / 1e6} million`,
      'scan it at 300 dpi',
    );
  }
  const reduction = reductionOf(header);
  if (reduction > 1) {
    image.resize({ width: Math.ceil(header.autoOrient.width / reduction), kernel: 'linear' });
  }
  // Where a picture is see-through, the holes and the backing have been cut out of it.
  if (header.hasAlpha) image.flatten({ background: 'black' });
  const coloured = header.channels > 2;
  const { data, info } = await image
    .toColourspace(coloured ? 'srgb' : 'b-w')
    .raw({ depth: 'uchar' })
    .toUint8Array()
    .catch(throwDamaged);
  return { width: info.width, height: info.height, channels: coloured ? 3 : 1, data };
}

export function encode({ data, ...raw }: Raster, format: 'jpeg' | 'png'): Promise<Uint8Array> {
  // Thin red and green lines need their colour at full resolution.
  return sharp(data, { raw, limitInputPixels: false })
    .toFormat(format, { chromaSubsampling: '4:4:4' })
    .toBuffer();
}
