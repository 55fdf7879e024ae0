// Writes the kinds of TIFF that scanners do and sharp cannot: pages of different sizes and kinds, each in one strip.
import { deflateSync } from 'node:zlib';

const LONG = 4;

/** Each page is a sharp image, and any more fields by their tags. The file is big-endian. */
export async function tiffOf(pages) {
  const parts = [Buffer.from('MM\0*\0\0\0\0', 'latin1')];
  let [length, link] = [8, parts[0].subarray(4)];
  for (const [image, more] of pages) {
    const { data, info } = await image.toColourspace('b-w').raw().toBuffer({ resolveWithObject: true });
    const strip = deflateSync(data, { level: 0 });
    const size = { 256: info.width, 257: info.height, 278: info.height };
    const fields = Object.entries({
      ...size,
      258: 8,
      259: 8,
      262: 1,
      273: length,
      279: strip.length,
      ...more,
    });
    const directory = Buffer.alloc(2 + 12 * fields.length + 4);
    directory.writeUInt16BE(fields.length);
    fields.forEach(([tag, value], index) => {
      directory.writeUInt16BE(Number(tag), 2 + 12 * index);
      directory.writeUInt16BE(LONG, 4 + 12 * index);
      directory.writeUInt32BE(1, 6 + 12 * index);
      directory.writeUInt32BE(value, 10 + 12 * index);
    });
    link.writeUInt32BE(length + strip.length);
    link = directory.subarray(-4);
    parts.push(strip, directory);
    length += strip.length + directory.length;
  }
  return Buffer.concat(parts);
}
