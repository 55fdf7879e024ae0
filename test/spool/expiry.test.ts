import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { site } from '../support/chadbox.js';
import { scratch } from '../support/scratch.js';
import { logOf, openSpool, pinnedOf, spoolListing, toDevice } from '../support/spool.js';

const DAY = 86_400_000;

function clocks() {
  const time = { date: 0, uptime: 0, now: () => time.date, elapsed: () => time.uptime };
  return time;
}

async function printed(spool, name) {
  await spoolListing(spool, ['X'], toDevice('lp'), { name });
  spool.outputs.claim('device:lp').settle({ kind: 'sent' });
}

const jobNames = (spool) => spool.jobs.list({ limit: 9 }).map(({ name }) => name);

test('an old job expires with its files, unless it has output that was never sent', async () => {
  const time = clocks();
  const spool = openSpool(scratch(), time);
  await printed(spool, 'OLD');
  await spoolListing(spool, ['X'], { action: 'hold' }, { name: 'HELD' });
  await spoolListing(spool, ['X'], toDevice('absent'), { name: 'WAITING' });
  time.uptime += 2 * DAY;
  await printed(spool, 'NEW');
  expect(spool.expiry.purgeJobs(DAY)).toBe(1);
  expect(jobNames(spool)).toEqual(['HELD', 'WAITING', 'NEW']);
  expect(readdirSync(join(spool.folder, 'documents'))).toHaveLength(3);
});

test('old messages expire, but not one that is pinned', () => {
  const time = clocks();
  const spool = openSpool(scratch(), time);
  spool.messages.post({ source: 'test', text: 'old' });
  spool.messages.post({ source: 'test', text: 'pinned', kind: 'net-op' });
  time.uptime += 2 * DAY;
  spool.messages.post({ source: 'test', text: 'new' });
  spool.expiry.purgeMessages(DAY);
  expect(logOf(spool)).toEqual(['pinned', 'new']);
});

test('a date that jumps expires nothing, and ages add up across restarts', async () => {
  const time = clocks();
  const before = openSpool(scratch(), time);
  await printed(before, 'JOB');
  time.date += 20_000 * DAY;
  time.uptime += 0.6 * DAY;
  before.messages.post({ source: 'test', text: 'later' });
  expect([before.expiry.purgeJobs(DAY), before.expiry.purgeMessages(DAY)]).toEqual([0, 0]);
  before.close();

  time.uptime = 0;
  const spool = openSpool(before.folder, time);
  expect(spool.expiry.purgeJobs(DAY)).toBe(0);
  time.uptime += 0.6 * DAY;
  expect(spool.expiry.purgeJobs(DAY)).toBe(1);
});

test('an appliance expires jobs by its setting', async () => {
  const box = site('[keep]\njobs_days = 0.000001\n[devices.a]\nprofile = "text-file"\nlink = "folder:a"');
  await box.start();
  await box.run('print', box.write('a.txt', 'A'));
  await expect.poll(() => box.op('jobs')).toEqual([]);
  expect(readdirSync(join(box.folder, 'a'))).toHaveLength(1);
});

test('the word that the disk is full comes down by itself once there is room', async () => {
  const box = site('');
  const before = openSpool(join(box.folder, 'spool'));
  before.messages.request('disk', { source: 'spool', text: 'the disk is full' });
  before.close();
  const { spool } = await box.start();
  expect(pinnedOf(spool)).toHaveLength(1);
  await expect.poll(() => pinnedOf(spool)).toEqual([]);
});
