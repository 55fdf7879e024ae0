import { crc32 } from 'node:zlib';
import sharp from 'sharp';
import { describe, expect, test } from 'vitest';
import { textOf } from '../../../src/media/code.js';
import { scanDeck } from '../../../src/media/scan/scan-deck.js';
import { pictureOf } from './draw-card.js';
import { tiffOf } from './write-tiff.js';

const CALL = '      CALL PLOT(X1, Y1)';
const [call, stop] = await Promise.all([pictureOf([CALL]), pictureOf(['      STOP'])]);
const [NEW_SUBFILE_TYPE, SUBFILE_TYPE] = [254, 255];
const REDUCED = { [NEW_SUBFILE_TYPE]: 1 };

const deckOf = (bytes) => scanDeck([{ name: '', bytes: async () => bytes }], { inProcess: true });

async function textsOf(bytes) {
  const { cards, doubts } = await deckOf(await bytes);
  expect(doubts).toEqual([]);
  return cards.map(({ card }) => textOf(card));
}

describe('the pages of a TIFF', () => {
  test.each([
    ['a preview', 900, REDUCED],
    ['a preview that is marked the old way', 900, { [SUBFILE_TYPE]: 2 }],
    ['a thumbnail', 160, REDUCED],
    ['a mask', 1200, { [NEW_SUBFILE_TYPE]: 4 }],
  ])('%s is not a card', async (_, width, fields) => {
    expect(await textsOf(tiffOf([[sharp(call)], [sharp(call).resize(width), fields]]))).toEqual([CALL]);
  });

  test.each([false, true])('a pyramid is one card (BigTIFF: %s)', async (bigtiff) => {
    const pyramid = sharp(call).tiff({ pyramid: true, tile: true, compression: 'lzw', bigtiff });
    expect(await textsOf(pyramid.toBuffer())).toEqual([CALL]);
  });

  test('thumbnails are left out of the page numbers and the proof', async () => {
    const pages = [call, stop].flatMap((picture) => [
      [sharp(picture).resize(160), REDUCED],
      [sharp(picture)],
    ]);
    const deck = await deckOf(await tiffOf(pages));
    const alone = await deckOf(await tiffOf([[sharp(stop)]]));
    const jpegOf = async (scanned, card) => {
      for await (const { jpeg } of scanned.pictures([card])) return jpeg;
    };
    expect(deck.cards.map(({ origin }) => origin)).toEqual(['page 1', 'page 2']);
    expect(Buffer.compare(await jpegOf(deck, 2), await jpegOf(alone, 1))).toBe(0);
  });

  test('a page that is marked as reduced, and is not, is still read', async () => {
    expect(await textsOf(tiffOf([[sharp(call)], [sharp(stop), REDUCED]]))).toEqual([CALL, '      STOP']);
  });

  test('a file that is cut short after its first page does not pass for one card', async () => {
    const tiff = await tiffOf([[sharp(call)], [sharp(stop)]]);
    await expect(deckOf(tiff.subarray(0, tiff.length * 0.8))).rejects.toThrow('damaged or cut short');
  });

  test('pages that lead round in a circle are refused', async () => {
    const tiff = await tiffOf([[sharp(call)]]);
    tiff.copy(tiff, tiff.length - 4, 4, 8);
    await expect(deckOf(tiff)).rejects.toThrow('over 10000 pages');
  });

  test('one compressed strip may have over 50 MB', async () => {
    const tiff = await tiffOf([[sharp(call).resize({ width: 10_800, kernel: 'nearest' })]]);
    expect(tiff.length).toBeGreaterThan(2 ** 20 * 50);
    expect(await textsOf(tiff)).toEqual([CALL]);
  });
});

describe('pixels that are not square', () => {
  const stretched = (across, down) => sharp(call).resize(1200 * across, 570 * down, { fit: 'fill' });
  const asTiff = (image, across, down) =>
    image.tiff({ compression: 'lzw', xres: across / 25.4, yres: down / 25.4 }).toBuffer();

  test.each([
    [300, 600],
    [300, 150],
  ])('a TIFF at %i by %i dpi', async (across, down) => {
    expect(await textsOf(asTiff(stretched(across / 150, down / 150), across, down))).toEqual([CALL]);
  });

  test('a PNG', async () => {
    const png = await stretched(1, 2).withDensity(150).png().toBuffer();
    const at = png.indexOf('pHYs');
    png.writeUInt32BE(2 * png.readUInt32BE(at + 4), at + 8);
    png.writeUInt32BE(crc32(png.subarray(at, at + 13)), at + 13);
    expect(await textsOf(png)).toEqual([CALL]);
  });

  test.each([1, 6])('a JPEG with the orientation %i', async (orientation) => {
    const jpeg = await stretched(1, 2).withMetadata({ orientation }).jpeg().toBuffer();
    const jfif = Buffer.from('ffd8' + 'ffe00010' + '4a46494600' + '010101' + '0096012c' + '0000', 'hex');
    expect(await textsOf(Buffer.concat([jfif, jpeg.subarray(2)]))).toEqual([CALL]);
  });

  test('a JPEG that says so only in its Exif', async () => {
    const jpeg = await stretched(1, 2).withMetadata({ density: 150 }).jpeg().toBuffer();
    const exif = jpeg.subarray(jpeg.indexOf('Exif\0\0II') + 6);
    const yResolution = exif.readUInt32LE(exif.indexOf('1b010500', 0, 'hex') + 8);
    exif.writeUInt32LE(2 * exif.readUInt32LE(yResolution), yResolution);
    expect(await textsOf(jpeg)).toEqual([CALL]);
  });

  test('resolutions that are no longer true do no harm', async () => {
    expect(await textsOf(asTiff(sharp(call), 150, 600))).toEqual([CALL]);
  });
});

describe('a picture that its decoder would hold whole', () => {
  const [WIDTH, HEIGHT] = [9921, 14_031];

  test('is read if it is small', async () => {
    for (const format of ['jpeg', 'png'])
      expect(await textsOf(sharp(call).toFormat(format, { progressive: true }).toBuffer())).toEqual([CALL]);
  });

  test.each([
    ['4:2:0', 418],
    ['4:4:4', 836],
  ])(
    'is refused by its header if it is a progressive A4 at 1200 dpi, in %s',
    async (chromaSubsampling, size) => {
      const jpeg = await sharp(call).jpeg({ progressive: true, chromaSubsampling }).toBuffer();
      const at = jpeg.indexOf('ffc20011', 0, 'hex');
      jpeg.writeUInt16BE(HEIGHT, at + 5);
      jpeg.writeUInt16BE(WIDTH, at + 7);
      await expect(deckOf(jpeg)).rejects.toMatchObject({
        cause: `the picture would take ${size} MB to decode, over the limit of 130 MB`,
        cures: [['scan it at 300 dpi'], ['save it as a JPEG that is not progressive']],
      });
    },
  );

  test.each([
    ['interlaced', true, WIDTH, HEIGHT, 'PNG that is not interlaced'],
    ['very wide', false, 100_000, 1400, '420 MB to decode'],
  ])('is refused if it is a large PNG that is %s', async (_, progressive, width, height, message) => {
    const png = await sharp(call).png({ progressive }).toBuffer();
    png.writeUInt32BE(width, 16);
    png.writeUInt32BE(height, 20);
    png.writeUInt32BE(crc32(png.subarray(12, 29)), 29);
    await expect(deckOf(png)).rejects.toThrow(message);
  });

  test('is refused if it is a TIFF with each colour in one large strip', async () => {
    const fields = { 256: WIDTH, 257: HEIGHT, 278: HEIGHT, 262: 2, 277: 3, 284: 2 };
    await expect(deckOf(await tiffOf([[sharp(call), fields]]))).rejects.toThrow('TIFF in small strips');
  });
});
