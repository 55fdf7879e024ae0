// Draws cards as a scanner or a camera would see them. It takes its sizes from FIPS 13, not from the code under test.
import sharp from 'sharp';
import { cardOf } from '../../../src/media/code.js';
import { dotsOf } from '../../../src/media/dot-letters.js';

const [WIDTH, HEIGHT] = [7.375, 3.25];
/** Bare stock is 0. */
const [PRINT, PEN, OPEN] = [1, 2, 3];
/** The face of a card is first drawn at this many pixels to the inch. */
const FINE = 400;
const [FINE_WIDTH, FINE_HEIGHT] = [WIDTH * FINE, HEIGHT * FINE];

export function seeded(seed) {
  let state = seed * 2654435761;
  const next = () => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  };
  return {
    between: (least, most) => least + next() * (most - least),
    chance: (share) => next() < share,
    pick: (items) => items[Math.floor(next() * items.length)],
  };
}

/** The ten digits as strokes in a box of 4 by 8. */
const DIGITS = [
  '10 30 41 47 38 18 07 01 10',
  '11 20 28',
  '02 01 10 30 41 43 07 08 48',
  '01 10 30 41 43 24 45 47 38 18 07',
  '38 30 06 46',
  '40 00 04 13 33 44 47 38 18 07',
  '41 30 10 01 07 18 38 47 44 33 13 04',
  '00 40 18',
  '14 03 01 10 30 41 43 34 14 05 07 18 38 47 45 34',
  '07 18 38 47 41 30 10 01 04 15 35 44',
].map((path) => path.split(' ').map(([x, y]) => [(x - 2) / 4, (y - 4) / 8]));

/** What the side that is in view has at each point, with column 1 at the left. */
function sideOf({ holes, cut = 'left', rounded, faceDown, printed, typed, strokes = [], blots = [], drift }) {
  const side = new Uint8Array(FINE_WIDTH * FINE_HEIGHT);
  const box = (x, y, width, height, what) => {
    const [left, right] = [x - width / 2, x + width / 2].map((each) => Math.round(each * FINE));
    const bottom = Math.min(FINE_HEIGHT, (y + height / 2) * FINE - 0.5);
    for (let row = Math.max(0, Math.round((y - height / 2) * FINE)); row < bottom; row++) {
      side.fill(what, row * FINE_WIDTH + Math.max(0, left), row * FINE_WIDTH + Math.min(FINE_WIDTH, right));
    }
  };
  const line = (points, width, what) =>
    points.slice(1).forEach(([x, y], index) => {
      const [fromX, fromY] = points[index];
      const steps = Math.ceil((2 * Math.hypot(x - fromX, y - fromY)) / width);
      for (let step = 0; step <= steps; step++) {
        box(fromX + ((x - fromX) * step) / steps, fromY + ((y - fromY) * step) / steps, width, width, what);
      }
    });
  const digit = (value, x, y, width, height, weight) =>
    line(
      DIGITS[value].map(([u, v]) => [x + u * width, y + v * height]),
      weight,
      PRINT,
    );
  for (let column = 0; column < 80; column++) {
    const x = 0.251 + 0.087 * column;
    for (let row = 0; printed && !faceDown && row < 10; row++) {
      digit(row, x + printed.offset, 0.75 + row / 4 - printed.offset, 0.036, 0.088, printed.weight);
      for (const place of row % 9 === 0 ? [0, 1] : []) {
        const value = place ? (column + 1) % 10 : Math.floor((column + 1) / 10);
        digit(value, x + 0.03 * place - 0.015, 0.875 + row / 4, 0.018, 0.045, 0.007);
      }
    }
    dotsOf(faceDown ? ' ' : (typed?.[column] ?? ' ')).forEach((dots, y) =>
      [...dots].forEach(
        (dot, across) => dot === '#' && box(x + (across - 2) * 0.013, 0.05 + y * 0.015, 0.012, 0.012, PRINT),
      ),
    );
  }
  for (const { points, width } of strokes) line(points, width, PEN);
  for (const { x, y, width, height } of blots) box(x, y, width, height, PEN);
  holes.forEach((punches, column) => {
    for (let row = 0; row < 12; row++) {
      const [x, y] = drift?.(column, row) ?? [0, 0];
      if (punches & (0x800 >> row)) box(0.251 + 0.087 * column + x, 0.25 * (row + 1) + y, 0.055, 0.125, OPEN);
    }
  });
  for (let row = 0; row < FINE_HEIGHT; row++) {
    const fromEdge = Math.min(row, FINE_HEIGHT - 1 - row) / FINE;
    const round = rounded && fromEdge < 0.25 ? 0.25 - Math.sqrt(0.0625 - (0.25 - fromEdge) ** 2) : 0;
    const lost = (end) => Math.round(FINE * Math.max(round, cut === end ? 0.25 - row / FINE / 1.73 : 0));
    const small = cut === 'small' ? Math.round(FINE * 0.145 - row / 1.73) : 0;
    side.fill(OPEN, row * FINE_WIDTH, row * FINE_WIDTH + Math.max(small, lost('left')));
    side.fill(OPEN, (row + 1) * FINE_WIDTH - lost('right'), (row + 1) * FINE_WIDTH);
  }
  return side;
}

/**
 * Each card has its centre `at` a place in inches, an `angle` in degrees, and a `tilt`: how much nearer to the camera
 * it comes with each inch across and down.
 */
export function draw({
  cards,
  size,
  dpi = 150,
  backing = [14, 14, 14],
  shadow = 0,
  fade = [0, 0],
  noise = 0,
  seed = 1,
}) {
  const [width, height] = size.map((inches) => Math.round(inches * dpi));
  const data = Buffer.alloc(width * height * 3).fill(Buffer.from(backing));
  for (const card of cards) paint(data, card, { size, width, height, dpi, backing, shadow });
  const random = seeded(seed);
  const speck = () => noise * (random.between(-1, 1) + random.between(-1, 1) + random.between(-1, 1));
  const grain = new Float32Array(32_749).map(speck);
  expose(new Uint8ClampedArray(data.buffer, data.byteOffset, data.length), width, height, fade, grain);
  return sharp(data, { raw: { width, height, channels: 3 }, limitInputPixels: false }).withDensity(dpi);
}

function paint(data, card, { size, width, height, dpi, backing, shadow }) {
  // Coarse pixels are the mean of four points.
  const parts = dpi < 300 ? [0.25, 0.75] : [0.5];
  const samples = parts.length ** 2;
  const { at = size.map((inches) => inches / 2), angle = 0, tilt = [0, 0], faceDown } = card;
  const { stock = [236, 222, 184], ink = [45, 42, 42], pen = [40, 45, 110] } = card;
  const side = sideOf(card);
  const palette = Float32Array.from([stock, ink, pen, backing, backing.map((level) => level * 0.6)].flat());
  const [cos, sin] = [Math.cos, Math.sin].map((of) => of((angle * Math.PI) / 180));
  const [atX, atY, tiltX, tiltY, mirror] = [...at, ...tilt, faceDown ? -1 : 1];
  const whatAt = (x, y) => {
    const across = (x - atX) * cos + (y - atY) * sin;
    const down = (y - atY) * cos - (x - atX) * sin;
    const scale = FINE / (1 + tiltX * across + tiltY * down);
    const u = mirror * across * scale + FINE_WIDTH / 2;
    const v = down * scale + FINE_HEIGHT / 2;
    return u < 0 || v < 0 || u >= FINE_WIDTH || v >= FINE_HEIGHT
      ? OPEN
      : side[(v | 0) * FINE_WIDTH + (u | 0)];
  };
  const reach = (along, aside) => 0.6 * (WIDTH * Math.abs(along) + HEIGHT * Math.abs(aside));
  const span = (centre, half, most) => [
    Math.max(0, ((centre - half) * dpi) | 0),
    Math.min(most, (centre + half) * dpi),
  ];
  const [[left, right], [top, bottom]] = [
    span(atX, reach(cos, sin), width),
    span(atY, reach(sin, cos), height),
  ];
  for (let y = top; y < bottom; y++) {
    for (let x = left; x < right; x++) {
      let red = 0;
      let green = 0;
      let blue = 0;
      let touched = false;
      for (let part = 0; part < samples; part++) {
        const inchX = (x + parts[part & 1]) / dpi;
        const inchY = (y + parts[part >> 1]) / dpi;
        let what = whatAt(inchX, inchY);
        if (what === OPEN && shadow && whatAt(inchX, inchY - shadow) !== OPEN) what++;
        touched ||= what !== OPEN;
        red += palette[3 * what];
        green += palette[3 * what + 1];
        blue += palette[3 * what + 2];
      }
      if (!touched) continue;
      data[3 * (y * width + x)] = red / samples;
      data[3 * (y * width + x) + 1] = green / samples;
      data[3 * (y * width + x) + 2] = blue / samples;
    }
  }
}

/** The light fades across and down the picture, and the sensor adds its grain. */
function expose(levels, width, height, [fadeX, fadeY], grain) {
  for (let y = 0, at = 0; y < height; y++) {
    for (let x = 0, speck = (y * y * 7919) % grain.length; x < width; x++) {
      const light = 1 - (fadeX * x) / width - (fadeY * y) / height;
      speck = speck + 1 < grain.length ? speck + 1 : 0;
      for (const end = at + 3; at < end; at++) levels[at] = levels[at] * light + grain[speck];
    }
  }
}

/** Ink as black as the backing, over column 40, row 4. */
export const BLOT = { blots: [{ x: 3.644, y: 1.75, width: 0.11, height: 0.24 }], pen: [14, 14, 14] };

/** A sheet of printed cards, one for each line, as a PNG. With `doubtful`, the first has the blot. */
export function pictureOf(lines, { doubtful = false, ...more } = {}) {
  const cards = lines.map((line, index) => ({
    holes: typeof line === 'string' ? cardOf(line) : line,
    at: [4, 1.9 + 3.6 * index],
    angle: 0.7,
    printed: { offset: 0, weight: 0.011 },
    ...(doubtful && index === 0 && BLOT),
    ...more,
  }));
  return draw({ cards, size: [8, 0.2 + 3.6 * lines.length] })
    .png()
    .toBuffer();
}
