import { setImmediate } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { FloodGate } from '../../src/door/flood-gate.js';

test('long jobs are spooled one at a time, also after one fails, and a short one does not wait for them', async () => {
  const gate = new FloodGate('lpd', {}, {});
  const begun = [];
  let refuse;
  const first = gate.inTurn(1e6, () => new Promise((_, reject) => (refuse = reject)));
  const second = gate.inTurn(1e6, async () => begun.push('long'));
  await gate.inTurn(100, async () => begun.push('short'));
  await setImmediate();
  expect(begun).toEqual(['short']);
  refuse(new Error('refused'));
  await expect(first).rejects.toThrow('refused');
  await second;
  expect(begun).toEqual(['short', 'long']);
});
