import { setImmediate } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { FloodLimiter } from '../../src/doors/flood-limiter.js';

test('long jobs are spooled one at a time, also after one fails, and a short one does not wait for them', async () => {
  const limiter = new FloodLimiter('lpd', {}, {});
  const begun = [];
  let refuse;
  const first = limiter.inTurn(1e6, () => new Promise((_, reject) => (refuse = reject)));
  const second = limiter.inTurn(1e6, async () => begun.push('long'));
  await limiter.inTurn(100, async () => begun.push('short'));
  await setImmediate();
  expect(begun).toEqual(['short']);
  refuse(new Error('refused'));
  await expect(first).rejects.toThrow('refused');
  await second;
  expect(begun).toEqual(['short', 'long']);
});
