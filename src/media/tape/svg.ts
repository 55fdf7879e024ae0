// One-inch tape at its true size, by ECMA-10. The units are hundredths of an inch.
import { MediaError } from '../error.js';
import { escapeXml } from '../printable.js';

/** One roll of 1,000 feet. */
const MAX_ROWS_DRAWN = 120_000;
const ROWS_A_STRIP = 100;
const PITCH = 10;
const WIDTH = 100;
/** From the edge beside channel 1, which is drawn at the top. */
const FEED_AT = 39.2;
const [HOLE, FEED_HOLE] = [7.2, 4.6];
const [MARGIN, LABEL] = [20, 50];
const COLOURS = { tape: '#ecd9a0', desk: '#33383d', label: '#d5d9dc' };

/** The feed hole lies between channels 3 and 4. */
const channelAt = (bit: number): number => FEED_AT + PITCH * (bit < 3 ? bit - 3 : bit - 2);

function drawStrip(rows: Uint8Array, index: number): string {
  // A line of no length with round caps is a dot, in a fraction of the bytes that a circle takes.
  const dot = (at: number, y: number): string => `M${(at + 0.5) * PITCH} ${y.toFixed(1)}h0`;
  const feeds = Array.from(rows, (_, at) => dot(at, FEED_AT));
  const holes = Array.from(rows).flatMap((row, at) =>
    [0, 1, 2, 3, 4, 5, 6, 7].filter((bit) => row & (1 << bit)).map((bit) => dot(at, channelAt(bit))),
  );
  return (
    `<g class="strip" transform="translate(${MARGIN + LABEL} ${MARGIN + index * (WIDTH + MARGIN)})">` +
    `<text x="-8" y="${FEED_AT + 4}" fill="${COLOURS.label}" stroke="none">${index * ROWS_A_STRIP + 1}</text>` +
    `<rect width="${rows.length * PITCH}" height="${WIDTH}" fill="${COLOURS.tape}" stroke="none"/>` +
    `<path class="feed" stroke-width="${FEED_HOLE}" d="${feeds.join('')}"/>` +
    `<path class="holes" stroke-width="${HOLE}" d="${holes.join('')}"/></g>\n`
  );
}

/** One picture, with the tape cut into strips of ten inches, each marked with the number of its first row. */
export function drawTape(rows: Uint8Array, title: string): string {
  if (rows.length > MAX_ROWS_DRAWN)
    throw new MediaError(`a picture holds only ${MAX_ROWS_DRAWN} rows`, 'split the tape');
  const strips = Array.from({ length: Math.ceil(rows.length / ROWS_A_STRIP) }, (_, index) =>
    drawStrip(rows.subarray(index * ROWS_A_STRIP, (index + 1) * ROWS_A_STRIP), index),
  );
  const width = 2 * MARGIN + LABEL + Math.min(rows.length, ROWS_A_STRIP) * PITCH;
  const height = MARGIN + strips.length * (WIDTH + MARGIN);

  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width / 100}in" height="${height / 100}in" viewBox="0 0 ${width} ${height}">`,
    `<title>${escapeXml(title)}</title>`,
    `<rect width="${width}" height="${height}" fill="${COLOURS.desk}"/>`,
    `<g stroke="${COLOURS.desk}" stroke-linecap="round" font-family="monospace" font-size="12" text-anchor="end">`,
    `${strips.join('')}</g></svg>\n`,
  ].join('\n');
}
