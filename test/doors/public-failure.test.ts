import { expect, test, vi } from 'vitest';
import { cure, Failure, option } from '../../src/base/problem.js';
import { describeForCaller, publicOutcome, publicReason } from '../../src/doors/public-failure.js';
import { MediaError } from '../../src/media/error.js';
import { SpoolError } from '../../src/spool/error.js';

const OWN_TROUBLE = 'the appliance failed at that; its log says why';
const spool = { folder: '/var/lib/chadbox' };
const DAMAGE = '/var/lib/chadbox/documents/12ab is damaged';

test('a caller is told the cause of its own mistake, and only the cures that it can use', () => {
  const error = new MediaError('line 2 is too long', cure`use ${option('from', 'text')}`, 'shorten it');
  expect(describeForCaller(error, expect.unreachable)).toBe('line 2 is too long; shorten it');
});

test.each([
  new SpoolError('damaged', DAMAGE),
  new Failure('absent', 'there is no /dev/ttyUSB0'),
  new Error("EIO, rename '/a/b/c.part' -> '/a/b/c'"),
])('only the operator is told "%s"', (error) => {
  const warn = vi.fn();
  expect(describeForCaller(error, warn)).toBe(OWN_TROUBLE);
  expect(warn).toHaveBeenCalledWith(error.message);
});

test.each([
  ['failed', 'ABEND in //STEP1 EXEC', 'ABEND in //STEP1 EXEC'],
  ['failed', DAMAGE, OWN_TROUBLE],
  ['in-doubt', 'cannot write /srv/simh/hopper', undefined],
])('the outcome of a job that is %s with "%s"', (state, outcome, shown) => {
  expect(publicOutcome({ state, outcome }, spool)).toBe(shown);
});

test.each([
  ['held', 'it cannot be sent to hostb//home/al/out', 'it cannot be sent to hostb//home/al/out'],
  ['damaged', DAMAGE, 'its document is damaged in the spool'],
  ['in-doubt', '/dev/ttyUSB0 was unplugged', undefined],
])('the reason for an output that is %s with "%s"', (state, reason, shown) => {
  expect(publicReason({ state, reason }, spool)).toBe(shown);
});
