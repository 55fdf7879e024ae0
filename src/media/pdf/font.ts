import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { deflateSync, inflateSync } from 'node:zlib';
import type { PdfFile } from './file.js';

/** IBM Plex Mono, under the SIL Open Font License. Embedding it makes a page look the same in every viewer. */
const WOFF = '@fontsource/ibm-plex-mono/files/ibm-plex-mono-latin-500-normal.woff';
const NAME = 'IBMPlexMono-Medium';

/** In ems. */
export const GLYPH = { width: 0.6, capHeight: 0.698 };

const WOFF_LAYOUT = { header: 44, tableCount: 12, entry: 20 };
const TRUETYPE_LAYOUT = { header: 12, entry: 16 };

/** A WOFF file is the tables of a TrueType font, each deflated if that made it smaller. PDF takes only TrueType. */
function trueTypeOf(woff: Buffer): Buffer {
  const count = woff.readUInt16BE(WOFF_LAYOUT.tableCount);
  const directory = Buffer.alloc(TRUETYPE_LAYOUT.header + count * TRUETYPE_LAYOUT.entry);
  const power = Math.floor(Math.log2(count));
  [1, 0, count, 16 << power, power, 16 * count - (16 << power)].forEach((word, index) =>
    directory.writeUInt16BE(word, 2 * index),
  );
  let offset = directory.length;
  const tables = Array.from({ length: count }, (_, table) => {
    const field = (index: number): number =>
      woff.readUInt32BE(WOFF_LAYOUT.header + table * WOFF_LAYOUT.entry + 4 * index);
    const [tag, start, storedLength, length, checksum] = [field(0), field(1), field(2), field(3), field(4)];
    const stored = woff.subarray(start, start + storedLength);
    const entry = TRUETYPE_LAYOUT.header + table * TRUETYPE_LAYOUT.entry;
    [tag, checksum, offset, length].forEach((value, index) =>
      directory.writeUInt32BE(value, entry + 4 * index),
    );
    const padded = Buffer.concat([storedLength < length ? inflateSync(stored) : stored], (length + 3) & ~3);
    offset += padded.length;
    return padded;
  });
  return Buffer.concat([directory, ...tables]);
}

let program: { readonly length: number; readonly deflated: Buffer } | undefined;

function loadProgram(): NonNullable<typeof program> {
  const trueType = trueTypeOf(readFileSync(createRequire(import.meta.url).resolve(WOFF)));
  return { length: trueType.length, deflated: deflateSync(trueType) };
}

const [FIRST_CHARACTER, LAST_CHARACTER] = [0x20, 0xff];
const FIXED_PITCH_AND_LATIN = 33;

/** Embeds the font, and returns the resource entry that names it `/Type`. Its text is Latin-1. */
export function addFont(file: PdfFile): string {
  program ??= loadProgram();
  const embedded = file.addStream(`/Length1 ${program.length}`, program.deflated);
  const descriptor = file.add(
    `<</Type/FontDescriptor/FontName/${NAME}/Flags ${FIXED_PITCH_AND_LATIN}/FontBBox[0 -275 600 1025]/ItalicAngle 0` +
      `/Ascent 780/Descent -220/CapHeight ${GLYPH.capHeight * 1000}/StemV 100/FontFile2 ${embedded} 0 R>>`,
  );
  const widths = `${GLYPH.width * 1000} `.repeat(LAST_CHARACTER - FIRST_CHARACTER + 1);
  const font = file.add(
    `<</Type/Font/Subtype/TrueType/BaseFont/${NAME}/Encoding/WinAnsiEncoding/FontDescriptor ${descriptor} 0 R` +
      `/FirstChar ${FIRST_CHARACTER}/LastChar ${LAST_CHARACTER}/Widths[${widths}]>>`,
  );
  return `/Font<</Type ${font} 0 R>>`;
}

/** Latin-1 text with no controls, for use between the brackets of a string. */
export function escaped(text: string): string {
  // Three searches for one character take half the time of one for any of three.
  const isPlain = !text.includes('(') && !text.includes(')') && !text.includes('\\');
  return isPlain ? text : text.replace(/[()\\]/g, '\\$&');
}
