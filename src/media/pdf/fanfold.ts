import { figures, numbers, type Step } from '../drawn-digits.js';
import { circle, path, rgb, topDown } from './drawing.js';
import type { Bars } from './style.js';

/** A sheet, in points. */
export interface Fanfold {
  readonly width: number;
  readonly height: number;
  /** From the left edge to column 1, and from the last column to the right edge. */
  readonly margin: number;
  readonly linePitch: number;
  readonly bars: Bars;
  /** The sheet is drawn on office paper, where a tint would only use up toner. */
  readonly outlined: boolean;
}

const INKS = {
  green: { bar: '#dcefdc', rule: '#a5cfab', figure: '#5d9f6c' },
  blue: { bar: '#dcebf7', rule: '#a6c6e2', figure: '#5b8fbd' },
};
const STOCK = '#fffffc';
const HOLE = { fill: '#dfe0dd', shadow: '#a9aba7', radius: 5.625 };
const PERFORATION = '#c4c6c0';

/** The width of a tractor strip, the pitch of its holes and the depth of a bar. */
const HALF_INCH = 36;
const GUTTER = 13;

function steps(pitch: number, end: number): number[] {
  return Array.from({ length: Math.ceil(end / pitch - 0.001) }, (_, index) => index * pitch);
}

function upright(x: number, height: number): Step[] {
  return [
    ['M', x, 0],
    ['L', x, height],
  ];
}

function tractorStrips({ width, height }: Fanfold): string[] {
  const holes = (radius: number, drop: number): string =>
    path(
      [HALF_INCH / 2, width - HALF_INCH / 2].flatMap((x) =>
        steps(HALF_INCH, height).flatMap((y) => circle(x + drop / 2, y + HALF_INCH / 2 + drop, radius)),
      ),
    );
  return [
    `${rgb(HOLE.shadow)} rg ${holes(HOLE.radius, 0)} f`,
    `${rgb(HOLE.fill)} rg ${holes(HOLE.radius - 0.65, 0.35)} f`,
    `q ${rgb(PERFORATION)} RG .5 w [2.2 1.8] 0 d`,
    `${path([...upright(HALF_INCH, height), ...upright(width - HALF_INCH, height)])} S Q`,
  ];
}

function barsAndNumbers(
  { width, height, margin, linePitch }: Fanfold,
  ink: (typeof INKS)['green'],
): string[] {
  const inner = Math.max(HALF_INCH + GUTTER + 2, margin - 7);
  const bars = steps(2 * HALF_INCH, height - HALF_INCH).map(
    (y) => `${numbers(inner, y + HALF_INCH, width - 2 * inner, HALF_INCH)} re`,
  );
  const lineNumbers = [inner - GUTTER / 2, width - inner + GUTTER / 2].flatMap((x) =>
    steps(linePitch, height).flatMap((y, index) => figures(index + 1, x, y + linePitch / 2, 4.4)),
  );
  return [
    `${rgb(ink.bar)} rg ${rgb(ink.rule)} RG .4 w`,
    ...bars.map((bar) => `${bar} B`),
    `.6 w ${path([...upright(inner, height), ...upright(width - inner, height)])} S`,
    `${rgb(ink.figure)} RG .5 w 1 J 1 j ${path(lineNumbers)} S`,
  ];
}

/** The sheet before anything is printed on it, as PDF operators. */
export function drawFanfold(sheet: Fanfold): string {
  const edges = `${numbers(0, 0, sheet.width, sheet.height)} re`;
  return [
    topDown(sheet.height),
    sheet.outlined ? `${rgb(PERFORATION)} RG 1 w ${edges} S` : `${rgb(STOCK)} rg ${edges} f`,
    ...tractorStrips(sheet),
    ...(sheet.bars === 'plain' ? [] : barsAndNumbers(sheet, INKS[sheet.bars])),
  ].join('\n');
}
