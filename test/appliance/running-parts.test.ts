import { once } from 'node:events';
import { expect, onTestFinished, test, vi } from 'vitest';
import { RunningParts } from '../../src/appliance/running-parts.js';

const untilAborted = (signal) => (signal.aborted ? Promise.resolve() : once(signal, 'abort'));

/** One slot, first filled with a part that has these habits. */
async function rack(habits = {}) {
  const [told, installed] = [[], []];
  const runningParts = new RunningParts((_, text) => told.push(text));
  const part = (fingerprint, { install = () => {}, ...others } = {}) => ({
    key: 'hosts.mvs',
    fingerprint,
    async install() {
      await install();
      installed.push(fingerprint);
      const nothing = () => Promise.resolve();
      return { awaits: 'its job', retire: nothing, forget: nothing, close: nothing, ...others };
    },
  });
  await runningParts.fill([part('first', habits)]);
  return { runningParts, part, told, installed };
}

test('a reload that mends a mistake is not undone by the failure of the one before', async () => {
  const { runningParts, part, told, installed } = await rack();
  let fail;
  runningParts.reconcile([part('bad', { install: () => new Promise((_, reject) => (fail = reject)) })]);
  await expect.poll(() => fail).toBeDefined();
  runningParts.reconcile([part('good')]);
  fail(new Error('port taken'));
  await expect.poll(() => told).toEqual(['hosts.mvs has changed']);
  expect(installed).toEqual(['first', 'good']);
});

test('a part that was removed while still in use comes back with the next reload', async () => {
  const forget = vi.fn(untilAborted);
  const { runningParts, part, installed } = await rack({ forget });
  runningParts.reconcile([]);
  await expect.poll(() => forget).toHaveBeenCalled();
  runningParts.reconcile([part('first')]);
  await expect.poll(() => installed).toEqual(['first', 'first']);
});

test('a shut-down does not wait for a part that is still in use, and no reload follows it', async () => {
  const forget = vi.fn(untilAborted);
  const { runningParts, part } = await rack({ forget });
  runningParts.reconcile([]);
  await expect.poll(() => forget).toHaveBeenCalled();
  await runningParts.close();
  expect(() => runningParts.reconcile([part('late')])).toThrow(/shutting down/);
});

test('a part that cannot go back to its old settings either is said to be out of service', async () => {
  const install = vi.fn().mockResolvedValueOnce().mockRejectedValue(new Error('port taken'));
  const { runningParts, part, told } = await rack({ install });
  runningParts.reconcile([part('second', { install })]);
  await expect.poll(() => told).toEqual(['hosts.mvs is out of service: port taken']);
});

test('a change that is kept waiting says what for', async () => {
  const { runningParts, part, told } = await rack({ retire: () => new Promise(() => {}) });
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  runningParts.reconcile([part('second')]);
  await vi.advanceTimersByTimeAsync(60_000);
  expect(told).toEqual(['hosts.mvs waits for its job']);
});
