/** A step of a path: a move, a line or a cubic curve, with its x and y pairs. */
export type Step = readonly [verb: 'M' | 'L' | 'C', ...points: number[]];

// Strokes in a box 6 wide and 10 high, y downwards. Numbers on forms and cards are drawn, not set in type, so that
// searching and copying find the document's text alone.
const DIGITS = [
  'M3 0C1 0 0 2 0 5C0 8 1 10 3 10C5 10 6 8 6 5C6 2 5 0 3 0',
  'M1.2 2L3.6 0L3.6 10',
  'M.3 2.4C.5 -.8 5.8 -.8 5.8 2.7C5.8 5 2 7 .2 10L6 10',
  'M.4 1.8C1.2 -.7 5.6 -.6 5.6 2.4C5.6 4 4.2 4.7 2.6 4.7C4.6 4.7 6 5.6 6 7.3C6 10.7 .8 10.8 .1 8',
  'M4.6 10L4.6 0L0 7.2L6.2 7.2',
  'M5.5 0L1 0L.5 4.6C2.4 2.9 6 3.6 6 6.7C6 10.6 1 10.9 .1 8.2',
  'M5.4 1.2C3.6 -1 0 -.2 0 5.6C0 8.6 1.2 10 3.1 10C7 10 7 3.8 3.1 3.8C1.6 3.8 .4 4.8 0 6.2',
  'M0 0L6 0L2.2 10',
  'M3 4.6C-.5 4.6 -.5 0 3 0C6.5 0 6.5 4.6 3 4.6C-1 4.6 -1 10 3 10C7 10 7 4.6 3 4.6',
  'M.6 8.8C2.4 11 6 10.2 6 4.4C6 1.4 4.8 0 2.9 0C-1 0 -1 6.2 2.9 6.2C4.4 6.2 5.6 5.2 6 3.8',
];
const [WIDTH, HEIGHT, PITCH] = [6, 10, 8.2];

/** The strokes of a whole number, `height` tall and centred on a point. */
export function figures(value: number, x: number, y: number, height: number): Step[] {
  const scale = height / HEIGHT;
  const digits = Array.from(String(value), Number);
  const left = x - (((digits.length - 1) * PITCH + WIDTH) * scale) / 2;
  return digits.flatMap((digit, place) =>
    (DIGITS[digit]?.match(/[MLC][^MLC]+/g) ?? []).map((step): Step => {
      const origin = [left + place * PITCH * scale, y - height / 2];
      const points = step
        .slice(1)
        .split(' ')
        .map((unit, index) => (origin[index % 2] ?? 0) + Number(unit) * scale);
      return [step.startsWith('M') ? 'M' : step.startsWith('L') ? 'L' : 'C', ...points];
    }),
  );
}

/** Coordinates, to a thousandth. */
export function numbers(...values: number[]): string {
  return values.map((value) => Math.round(value * 1000) / 1000).join(' ');
}
