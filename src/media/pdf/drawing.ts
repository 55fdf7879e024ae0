import { numbers, type Step } from '../drawn-digits.js';

const OPERATORS = { M: 'm', L: 'l', C: 'c' };
/** How far along the tangent a cubic's control point lies, for a quarter circle. */
const KAPPA = 0.5523;

/** The operands for a colour written `#rrggbb`. */
export function rgb(colour: string): string {
  return numbers(...Array.from(Buffer.from(colour.slice(1), 'hex'), (level) => level / 255));
}

export function path(steps: readonly Step[]): string {
  return steps.map(([verb, ...points]) => `${numbers(...points)} ${OPERATORS[verb]}`).join(' ');
}

export function circle(x: number, y: number, r: number): Step[] {
  const k = r * KAPPA;
  return [
    ['M', x + r, y],
    ['C', x + r, y + k, x + k, y + r, x, y + r],
    ['C', x - k, y + r, x - r, y + k, x - r, y],
    ['C', x - r, y - k, x - k, y - r, x, y - r],
    ['C', x + k, y - r, x + r, y - k, x + r, y],
  ];
}

/** Makes y run down from the top of the page. */
export function topDown(height: number): string {
  return `1 0 0 -1 0 ${height} cm`;
}
