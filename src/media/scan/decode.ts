// The only file that loads the image library.
import sharp, { type Metadata, type Sharp } from 'sharp';
import { reasonOf } from '../../base/problem.js';
import { Mutex } from '../../base/mutex.js';
import { MediaError } from '../error.js';
import { damaged, type Frame, type Input } from './frames.js';
import { MAX_HELD_BYTES, MAX_PICTURE_PIXELS } from './limits.js';
import type { Raster } from './raster.js';

const ENOUGH_DPI = 150;
/** The length of one card at that resolution. */
const ENOUGH_PIXELS = 1100;
const MAX_PIXELS_READ = 6e6;
/** Exif's orientations from 5 to 8 make rows of the columns. */
const FIRST_SIDEWAYS_ORIENTATION = 5;
/** Phones and scanners write sound files that draw warnings. The size is checked below, with a better message. */
const OPENING = { failOn: 'error', limitInputPixels: false } as const;
/** Pictures that hold more than this are decoded one at a time. */
const HEAVY_BYTES = 40e6;
const heavyTurn = new Mutex();

sharp.cache(false);
// Two pictures at a time use the cores with less memory than many threads on one do.
sharp.concurrency(1);
sharp.block({ operation: ['VipsForeignLoad'] });
for (const format of ['Jpeg', 'Png', 'Tiff'])
  sharp.unblock({ operation: [`VipsForeignLoad${format}Buffer`, `VipsForeignLoad${format}File`] });

/** sharp gives its errors as text alone, often of several lines. The first line is quoted. */
function throwDamaged(error: unknown): never {
  const cause =
    reasonOf(error)
      .split('\n')[0]
      ?.replace(/[:.\s]+$/, '') ?? '';
  throw damaged(cause);
}

/** The size to read a picture at: upright, with square pixels, and no larger than is needed. */
function sizeToRead(header: Metadata, pixelAspect: number): { width: number; height: number } {
  const [across, down] = [Math.min(1, pixelAspect), Math.min(1, 1 / pixelAspect)];
  const [width, height] = [header.width * across, header.height * down];
  // Cameras state resolutions that mean nothing, so one is believed only as far as leaves room for a card.
  const dpi = (header.density ?? 0) * across;
  const spare = Math.floor(Math.min(dpi / (ENOUGH_DPI - 1), Math.max(width, height) / ENOUGH_PIXELS));
  const reduction = Math.max(1, spare, Math.sqrt((width * height) / MAX_PIXELS_READ));
  const isSideways = (header.orientation ?? 1) >= FIRST_SIDEWAYS_ORIENTATION;
  return {
    width: Math.ceil((isSideways ? height : width) / reduction),
    height: Math.ceil((isSideways ? width : height) / reduction),
  };
}

export interface Decoding {
  readonly raster: Promise<Raster>;
}

/**
 * Starts to decode one page, turned as its camera says and no larger than is needed. It resolves once another thread
 * has the work, or it waits its turn. It never rejects: an error rejects `raster`.
 */
export async function startDecoding(input: Input, frame: Frame): Promise<Decoding> {
  const isHeavy = frame.heldBytes > HEAVY_BYTES;
  // libvips would call a TIFF damaged if a strip has over 50 MB. `checkSize` sets the limit in its place.
  const unlimited = isHeavy && frame.heldBytes <= MAX_HELD_BYTES;
  const image = sharp(input, { ...OPENING, page: frame.index, unlimited, autoOrient: true, ignoreIcc: true });
  const header = image.metadata().catch(throwDamaged);
  const raster = header.then((known) => {
    checkSize(known, frame);
    const work = (): Promise<Raster> => rasterOf(image, known, frame.pixelAspect);
    return isHeavy ? heavyTurn.run(work) : work();
  });
  raster.catch(() => undefined);
  await header.catch(() => undefined);
  return { raster };
}

export async function decode(input: Input, frame: Frame): Promise<Raster> {
  return (await startDecoding(input, frame)).raster;
}

function checkSize({ width, height }: Metadata, { heldBytes, plainForm }: Frame): void {
  const coarser = 'scan it at 300 dpi';
  if (width * height > MAX_PICTURE_PIXELS) {
    throw new MediaError(
      `the picture is ${width} by ${height} pixels, over the limit of ${MAX_PICTURE_PIXELS / 1e6} million`,
      coarser,
    );
  }
  if (heldBytes <= MAX_HELD_BYTES) return;
  throw new MediaError(
    `the picture would take ${Math.ceil(heldBytes / 1e6)} MB to decode, over the limit of ${MAX_HELD_BYTES / 1e6} MB`,
    coarser,
    `save it as ${plainForm}`,
  );
}

async function rasterOf(image: Sharp, header: Metadata, pixelAspect: number): Promise<Raster> {
  const { width, height } = sizeToRead(header, pixelAspect);
  if (pixelAspect !== 1) image.resize({ width, height, fit: 'fill', kernel: 'linear' });
  else if (width < header.autoOrient.width) image.resize({ width, kernel: 'linear' });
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
