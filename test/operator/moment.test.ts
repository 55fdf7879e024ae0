import { expect, test } from 'vitest';
import { momentOf } from '../../src/operator/moment.js';

const THURSDAY_NOON = new Date(2026, 2, 5, 12).getTime();

test.each([
  ['2026-03-02', 'start', new Date(2026, 2, 2)],
  ['2026-03-02', 'end', new Date(2026, 2, 2, 23, 59, 59, 999)],
  ['2026-03-02 09:05', 'end', new Date(2026, 2, 2, 9, 5)],
  ['2026-03-02T09:05:10.5Z', 'start', new Date('2026-03-02T09:05:10.500Z')],
  ['Tuesday', 'start', new Date(2026, 2, 3)],
  ['fri', 'start', new Date(2026, 1, 27)],
  ['thursday', 'start', new Date(2026, 2, 5)],
  ['yesterday', 'start', new Date(2026, 2, 4)],
  ['90m', 'start', new Date(2026, 2, 5, 10, 30)],
])('%s, as a %s', (text, side, date) => {
  expect(momentOf(text, side, THURSDAY_NOON)).toBe(date.getTime());
});

test.each(['', '12', 'soon', '2026-02-30', '2026-13-01', '2026-03-02T25:00', '3/2/26'])(
  '%j is no time',
  (text) => {
    expect(momentOf(text)).toBeUndefined();
  },
);
