import { expect, test } from 'vitest';
import { advancePaper } from '../../../src/operator/views.js';
import { listJob, webRoom } from './rig.js';

const PRINTER =
  '[devices.lp1]\nprofile = "generic-printer"\nlink = "emulated"\nspeed = 20\nseparators = false';

const printOn = ({ events }) =>
  events
    .flatMap(({ paper }) => paper ?? [])
    .reduce((paper, move) => advancePaper(paper, move, Infinity), undefined)
    ?.lines.flat() ?? [];

test('a NET OP is pushed, stays pinned for whoever comes later, and goes when it is acknowledged', async () => {
  const room = await webRoom();
  const pinned = ({ events }) => events.findLast((event) => event.pinned)?.pinned.map(({ text }) => text);
  const first = await room.watch({ as: 'boss' });
  await room.run('al', `NET OP MOUNT THE TAPE\n${listJob('ONE', 'A')}`);
  const second = await room.watch({ as: 'al' });
  for (const seen of [first, second]) await expect.poll(() => pinned(seen)).toEqual(['MOUNT THE TAPE']);
  await room.ask('/api/op', { as: 'boss', json: { words: ['ack'] } });
  for (const seen of [first, second]) await expect.poll(() => pinned(seen)).toEqual([]);
});

test("an operator sees an emulated printer's paper, and a user only the pages of their own listing", async () => {
  const room = await webRoom({ devices: PRINTER });
  const [boss, al] = [await room.watch({ as: 'boss' }), await room.watch({ as: 'al' })];
  await room.run('bo', listJob('THEIRS', 'NOT FOR AL'));
  await room.run('al', listJob('MINE', 'FOR AL'));
  await expect.poll(() => printOn(boss)).toEqual(['NOT FOR AL', 'FOR AL']);
  await expect.poll(() => printOn(al)).toEqual(['FOR AL']);
  expect(al.text).not.toContain('THEIRS');
});

test('a fault is pushed, in full only to an operator', async () => {
  const room = await webRoom({ devices: PRINTER });
  const [boss, al] = [await room.watch({ as: 'boss' }), await room.watch({ as: 'al' })];
  const fault = ({ events }) => events.findLast(({ devices }) => devices)?.devices[0].fault?.message;
  await expect.poll(() => boss.text).toContain('"idle"');
  await room.op('fault', 'lp1', 'unplug');
  await expect.poll(() => fault(al)).toMatch(/^it needs the operator/);
  await expect.poll(async () => fault(boss) === (await room.op('devices'))[0].fault.message).toBe(true);
});
