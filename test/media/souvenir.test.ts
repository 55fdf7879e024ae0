import fc from 'fast-check';
import { expect, test } from 'vitest';
import { cardOf } from '../../src/media/code.js';
import { souvenirBanner, souvenirCard, souvenirName } from '../../src/media/souvenir.js';

const DATE = new Date(1964, 8, 30);

test.each([
  ['  José   Núñez ', 'JOSE NUNEZ'],
  ['Jose\u0301', 'JOSE'],
  ['Søren Kierkegård', 'SOREN KIERKEGARD'],
  ['Weiß', 'WEISS'],
  ['Łukasz Þór Æsa', 'LUKASZ THOR AESA'],
  ['Nguyễn Đức', 'NGUYEN DUC'],
  ['Işık', 'ISIK'],
  ['O’Brien–Smith', "O'BRIEN-SMITH"],
])('%s is %s on a souvenir', (typed, name) => {
  expect(souvenirName(typed)).toBe(name);
});

test.each([
  ['Иван', /cannot have "И"/],
  ['A\x1b[2J', /cannot have "\?"/],
  [' ', /1 to 40 characters/],
  ['A'.repeat(41), /1 to 40 characters/],
])('%j is refused', (typed, reason) => {
  expect(() => souvenirName(typed)).toThrow(reason);
});

test('a short name is larger than a long one, and both are dated', () => {
  const [short, long] = ['AL', 'HERMAN HOLLERITH'].map((name) =>
    souvenirBanner(name, DATE, { columns: 132, lines: 66 }),
  );
  expect(short.join('\n')).toContain('L'.repeat(20));
  expect(long.join('\n')).toMatch(/[^L]L{10}[^L]/);
  expect(long.map((line) => line.trim())).toContain('30 SEPTEMBER 1964');
});

test('a name is broken after its hyphen, so that it can be larger', () => {
  const banner = souvenirBanner('ZOE MULLER-LASKA', DATE, { columns: 132, lines: 66 });
  const rows = banner.slice(3, -5).join('\n').split(/\n\n+/).filter(Boolean);
  expect(rows.map((row) => [...new Set(row.match(/\S/g))].sort().join(''))).toEqual([
    'EOZ',
    '-ELMRU',
    'AKLS',
  ]);
});

test('any name fits one card, and one sheet of any usual paper', () => {
  const names = fc.stringMatching(/^[A-Z][A-Z0-9 .,'&-]{0,39}$/).map(souvenirName);
  fc.assert(
    fc.property(
      names,
      fc.integer({ min: 40, max: 132 }),
      fc.integer({ min: 12, max: 88 }),
      (name, columns, lines) => {
        const banner = souvenirBanner(name, DATE, { columns, lines });
        expect(banner.length).toBeLessThanOrEqual(lines);
        expect(Math.max(...banner.map(({ length }) => length))).toBeLessThanOrEqual(columns);
        expect(cardOf(souvenirCard(name, DATE))[0]).not.toBe(0);
      },
    ),
  );
});
