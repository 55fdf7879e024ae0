// Makes a failing test fail soon on a quiet machine, and gives a passing one the time it needs on a slow or busy one.
import { afterAll, expect, inject, vi } from 'vitest';
import { crashes } from './crashes.js';
import { currentSlowness } from './slowness.js';

/** Some tests wait out one of the appliance's own delays, many of which are ten seconds long. */
const POLL_MS = 15_000;
const TEST_MS = 30_000;
/** After each round of a poll, the load is measured again and the processes under test are checked. */
const ROUND_MS = 1000;

const slowness = () => currentSlowness(inject('processorSlowness'));

const testTimeout = Math.round(TEST_MS * slowness());
vi.setConfig({ testTimeout, hookTimeout: testTimeout });

/** Repeats a poll's round until it passes, the limit is used up, or a process under test has crashed. */
async function repeatRounds(firstRound, nextRound, limitMs, stack) {
  let round = firstRound;
  for (let usedMs = 0; ; round = nextRound()) {
    try {
      return await round;
    } catch (error) {
      error.stack = stack;
      usedMs += ROUND_MS / slowness();
      if (crashes.size > 0) error.message += `\n${[...crashes.values()].join('\n')}`;
      if (crashes.size > 0 || usedMs >= limitMs) throw error;
    }
  }
}

// Vitest cannot lengthen a poll or end it early once it has begun, so each poll is made of short ones.
const { poll } = expect;
expect.poll = (read, { timeout = POLL_MS, ...options } = {}) => {
  const assertion = poll(read, { ...options, timeout: ROUND_MS });
  const repeated = new Proxy(assertion, {
    get(_, name) {
      const matcher = assertion[name];
      // A word such as `not` changes the assertion and returns it.
      if (matcher === assertion) return repeated;
      if (typeof matcher !== 'function') return matcher;
      return function assert(...expected) {
        const caller = new Error();
        Error.captureStackTrace(caller, assert);
        const firstRound = matcher(...expected);
        // Nothing starts until it is awaited, so that vitest still reports a poll that is not.
        const start = () => repeatRounds(firstRound, () => matcher(...expected), timeout, caller.stack);
        return { then: (passed, failed) => start().then(passed, failed) };
      };
    },
  });
  return repeated;
};

// The fast tests share their processes, so each file must leave things as it found them.
afterAll(() => {
  expect.poll = poll;
  vi.useRealTimers();
});
