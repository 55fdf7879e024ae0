import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { Xoff } from '../../../devices/flow/xoff.js';

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

/** The connection after one that ended so long into a stop. */
function nextAfter(milliseconds) {
  const note = { get: () => note.halt, set: (halt) => (note.halt = halt) };
  const first = new Xoff(note, 10_000);
  first.hear(0x13);
  vi.advanceTimersByTime(milliseconds);
  first.close();
  return new Xoff(note, 10_000);
}

test.each([
  [500, false, false],
  [3000, true, false],
  [11_000, true, true],
])(
  'after a stop of %i ms, the next connection waits at first: %s, and for good: %s',
  (ms, atFirst, later) => {
    const next = nextAfter(ms);
    expect(next.stopped()).toBe(atFirst);
    vi.advanceTimersByTime(60_000);
    expect(next.stopped()).toBe(later);
    next.hear(0x11);
    expect(next.stopped()).toBe(false);
  },
);

test('a brief stop that the machine says again is not sat out', () => {
  const next = nextAfter(3000);
  next.hear(0x13);
  vi.advanceTimersByTime(60_000);
  expect(next.stopped()).toBe(true);
});
