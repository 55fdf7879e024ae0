// What the headers of a file say that the image library does not: which of its pictures are pages, what shape their
// pixels are, and how much memory their decoder will need.
import { closeSync, openSync, readSync } from 'node:fs';
import { MediaError } from '../error.js';
import { MAX_PICTURES } from './limits.js';
import { isPicture } from './signature.js';
import { directoriesOf, type Directory, type ReadAt } from './tiff-directories.js';

/** The bytes of a picture, or the path of its file. */
export type Input = Uint8Array | string;

/** One picture in a file. Only a TIFF has more than one. */
export interface Frame {
  /** Counted from 0, with any thumbnails. */
  readonly index: number;
  /** The width of a pixel over its height, before the picture is turned. It is 2 in a scan at 300 by 600 dpi. */
  readonly pixelAspect: number;
  /** About how much of it the decoder must hold at once. */
  readonly heldBytes: number;
  /** How to save the picture so that it needs less. */
  readonly plainForm: string;
}

export type Frames = readonly [Frame, ...Frame[]];

const TAGS = {
  newSubfileType: 254,
  subfileType: 255,
  width: 256,
  height: 257,
  bitsPerSample: 258,
  compression: 259,
  photometric: 262,
  samplesPerPixel: 277,
  rowsPerStrip: 278,
  stripByteCounts: 279,
  xResolution: 282,
  yResolution: 283,
  planarConfiguration: 284,
  tileWidth: 322,
  tileLength: 323,
};
const [REDUCED_BIT, MASK_BIT, OLD_REDUCED] = [1, 4, 2];
const [UNCOMPRESSED, OLD_JPEG, JPEG, SEPARATE_PLANES, YCBCR] = [1, 6, 7, 2, 6];

const MARKERS = { jfif: 0xe0, exif: 0xe1, scan: 0xda };
/** The markers that start a frame: those of sequential JPEGs, and those of progressive ones. */
const [SEQUENTIAL, PROGRESSIVE] = [
  [0xc0, 0xc1, 0xc9],
  [0xc2, 0xca],
];
/** The samples in a pixel of a PNG, by its colour type. A palette is decoded to four. */
const PNG_SAMPLES: Readonly<Record<number, number>> = { 0: 1, 2: 3, 3: 4, 4: 2, 6: 4 };
/** The most segments or chunks before the pixels. It bounds the time that a file of nothing else can take. */
const MAX_HEADERS = 100_000;
const MAX_PIXEL_ASPECT = 4;
/** libvips was measured to keep about this many rows of a PNG or a TIFF while it reduces one. A JPEG is decoded small. */
const ROWS_KEPT = 1600;

export function damaged(cause: string): MediaError {
  return new MediaError(`the picture is damaged or cut short (${cause})`, 'scan or copy it again');
}

/** Resolutions that no scanner has are not believed. */
function aspectOf(across = 0, down = 0): number | undefined {
  const aspect = down / across;
  return aspect !== 1 && aspect <= MAX_PIXEL_ASPECT && aspect >= 1 / MAX_PIXEL_ASPECT ? aspect : undefined;
}

function aspectIn(field: Directory): number | undefined {
  return aspectOf(field(TAGS.xResolution)[0], field(TAGS.yResolution)[0]);
}

/** libvips keeps two rows of tiles. It reads a strip whole, and unpacks it a row at a time unless its colours are apart. */
function heldBytesOf(field: Directory): number {
  const one = (tag: number, otherwise: number): number => field(tag)[0] ?? otherwise;
  const [width, height, compression] = [one(TAGS.width, 0), one(TAGS.height, 0), one(TAGS.compression, 1)];
  const isRgba = compression === OLD_JPEG || (one(TAGS.photometric, 0) === YCBCR && compression !== JPEG);
  const pixelBytes = isRgba ? 4 : one(TAGS.samplesPerPixel, 1) * Math.ceil(one(TAGS.bitsPerSample, 1) / 8);
  const [tileWidth, tileLength] = [one(TAGS.tileWidth, 0), one(TAGS.tileLength, 0)];
  const rows = width * Math.min(height, ROWS_KEPT) * pixelBytes;
  if (tileLength > 0) return rows + 2 * Math.max(width, tileWidth) * tileLength * pixelBytes;
  const isApart = one(TAGS.planarConfiguration, 1) === SEPARATE_PLANES;
  const isWhole = isApart || isRgba || one(TAGS.photometric, 0) === YCBCR;
  const unpacked = isWhole ? 2 * width * Math.min(height, one(TAGS.rowsPerStrip, height)) * pixelBytes : 0;
  const packed = compression === UNCOMPRESSED ? [] : field(TAGS.stripByteCounts);
  return rows + unpacked + packed.reduce((most, bytes) => Math.max(most, bytes), 0);
}

function tiffFrames(read: ReadAt): Frames {
  const all: { frame: Frame; width: number; isReduced: boolean; isMask: boolean }[] = [];
  for (const field of directoriesOf(read)) {
    if (all.length === MAX_PICTURES)
      throw new MediaError(`the file has over ${MAX_PICTURES} pages`, 'split it');
    const [kind = 0] = field(TAGS.newSubfileType);
    all.push({
      frame: {
        index: all.length,
        pixelAspect: aspectIn(field) ?? 1,
        heldBytes: heldBytesOf(field),
        plainForm: 'an 8-bit TIFF in small strips',
      },
      width: field(TAGS.width)[0] ?? 0,
      isReduced: (kind & REDUCED_BIT) !== 0 || field(TAGS.subfileType)[0] === OLD_REDUCED,
      isMask: (kind & MASK_BIT) !== 0,
    });
  }
  // A picture that is marked as a reduced copy, but of nothing larger, is a page. To skip it could lose a card.
  const widest = Math.max(...all.map(({ width, isReduced, isMask }) => (isReduced || isMask ? 0 : width)));
  const [first, ...others] = all
    .filter(({ width, isReduced, isMask }) => !isMask && !(isReduced && width < widest))
    .map(({ frame }) => frame);
  if (!first) throw damaged('it has no page');
  return [first, ...others];
}

function exifAspect(exif: Buffer): number | undefined {
  try {
    const [first] = directoriesOf((position, length) => exif.subarray(position, position + length));
    return first && aspectIn(first);
  } catch (error) {
    // A picture is no worse for a damaged Exif.
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

/** A JPEG that comes in several scans is held whole, at two bytes for each sample of each component. */
function coefficientBytes(start: Buffer): number {
  const factors = Array.from({ length: start.readUInt8(5) }, (_, index) => start.readUInt8(7 + 3 * index));
  const blocks = factors.reduce((total, each) => total + (each >> 4) * (each & 15), 0);
  const finest =
    Math.max(...factors.map((each) => each >> 4)) * Math.max(...factors.map((each) => each & 15));
  return (2 * start.readUInt16BE(1) * start.readUInt16BE(3) * blocks) / finest;
}

/** The segments up to the first scan, by their markers. Of several with one marker, the first is kept. */
function segmentsOf(read: ReadAt): Map<number, Buffer> {
  const segments = new Map<number, Buffer>();
  for (let at = 2, count = 0; !segments.has(MARKERS.scan); count++) {
    if (count > MAX_HEADERS) throw new RangeError('there is no scan');
    const head = read(at, 4);
    const marker = head.readUInt8(1);
    // As libjpeg does, this passes over stray bytes, and the markers that have no segment.
    if (head[0] !== 0xff || marker === 0xff || marker < 0xc0 || (marker >= 0xd0 && marker <= 0xd9)) at++;
    else {
      const length = Math.max(2, head.readUInt16BE(2));
      if (!segments.has(marker)) segments.set(marker, read(at + 4, length - 2));
      at += 2 + length;
    }
  }
  return segments;
}

function jpegFrame(read: ReadAt): Frame {
  const segments = segmentsOf(read);
  const named = (marker: number, name: string): Buffer | undefined => {
    const segment = segments.get(marker);
    return segment?.toString('latin1', 0, name.length) === name ? segment.subarray(name.length) : undefined;
  };
  const [jfif, exif] = [named(MARKERS.jfif, 'JFIF\0'), named(MARKERS.exif, 'Exif\0\0')];
  const [sequential, progressive] = [SEQUENTIAL, PROGRESSIVE].map((markers) =>
    markers.map((marker) => segments.get(marker)).find(Boolean),
  );
  const isOneScan = sequential?.[5] === segments.get(MARKERS.scan)?.[0];
  const held = progressive ?? (isOneScan ? undefined : sequential);
  return {
    index: 0,
    pixelAspect:
      (jfif && aspectOf(jfif.readUInt16BE(3), jfif.readUInt16BE(5))) ?? (exif && exifAspect(exif)) ?? 1,
    heldBytes: held ? coefficientBytes(held) : 0,
    plainForm: 'a JPEG that is not progressive',
  };
}

function pngAspect(read: ReadAt): number | undefined {
  for (let at = 8, count = 0; count < MAX_HEADERS; count++) {
    const chunk = read(at, 16);
    const type = chunk.toString('latin1', 4, 8);
    if (type === 'IDAT') break;
    if (type === 'pHYs') return aspectOf(chunk.readUInt32BE(8), chunk.readUInt32BE(12));
    at += 12 + chunk.readUInt32BE(0);
  }
  return undefined;
}

function pngFrame(read: ReadAt): Frame {
  const header = read(16, 13);
  const pixelBytes = (PNG_SAMPLES[header.readUInt8(9)] ?? 0) * Math.ceil(header.readUInt8(8) / 8);
  const [width, height] = [header.readUInt32BE(0), header.readUInt32BE(4)];
  const isInterlaced = header.readUInt8(12) !== 0;
  const rows = Math.min(height, ROWS_KEPT) + (isInterlaced ? height : 0);
  return {
    index: 0,
    pixelAspect: pngAspect(read) ?? 1,
    heldBytes: rows * width * pixelBytes,
    plainForm: 'an 8-bit PNG that is not interlaced',
  };
}

function framesIn(read: ReadAt): Frames {
  const start = read(0, 8);
  if (!isPicture(start))
    throw new MediaError('the file is not a PNG, JPEG or TIFF picture', 'save it as one');
  try {
    if (start[0] === 0xff) return [jpegFrame(read)];
    return start[0] === 0x89 ? [pngFrame(read)] : tiffFrames(read);
  } catch (error) {
    throw error instanceof RangeError ? damaged('its headers lead beyond its end') : error;
  }
}

/** The pages of a file, without its thumbnails, reduced copies and masks. */
export function framesOf(input: Input): Frames {
  if (typeof input !== 'string') {
    const bytes = Buffer.from(input.buffer, input.byteOffset, input.length);
    return framesIn((position, length) => bytes.subarray(position, position + length));
  }
  const file = openSync(input, 'r');
  try {
    return framesIn((position, length) => {
      const bytes = Buffer.alloc(length);
      return bytes.subarray(0, readSync(file, bytes, 0, length, position));
    });
  } finally {
    closeSync(file);
  }
}
