import { expect, test } from 'vitest';
import { Appliance } from '../../src/appliance/appliance.js';
import { loadConfig } from '../../src/appliance/config.js';
import { webRoom } from '../doors/web/rig.js';
import { site } from '../support/chadbox.js';
import { pinnedOf, spoolListing, TICKET, toDevice } from '../support/spool.js';

/** Jobs 1 to 5 wait for a printer that is not there, and 6 is finished. The even ones are bo's. */
async function withJobs() {
  const box = site('');
  const { spool } = await box.start();
  for (const id of [1, 2, 3, 4, 5, 6])
    await spoolListing(spool, [`LINE ${id}`], id < 6 ? toDevice('lp') : undefined, {
      owner: id % 2 ? 'al' : 'bo',
    });
  return { ...box, spool, ids: async (...flags) => (await box.op('jobs', ...flags)).map(({ id }) => id) };
}

test('one number is answered as it always was', async () => {
  const { op, client } = await withJobs();
  expect(await op('release', 'job2')).toEqual({ message: 'job 2 released' });
  expect(await client.call({ call: 'purge', job: 2 })).toEqual({ message: 'job 2 purged' });
  await expect(op('purge', 2)).rejects.toMatchObject({ code: 'no-such-job' });
});

test('the jobs that a restore held are released by ranges, and by "all" with filters', async () => {
  const { op, run, spool, ids } = await withJobs();
  spool.jobs.holdUnfinished('restored');
  expect(await op('release', '4,1-2,2,6-99')).toEqual({ message: '3 jobs released: 1-2,4', jobs: [1, 2, 4] });
  expect(await ids('--state', 'held')).toEqual([3, 5]);
  expect((await run('op', 'release', 'all', '--search', 'line 5')).stdout).toBe('1 job released: 5\n');
  expect(await op('release', 'all', '--owner', 'bo')).toEqual({ message: '0 jobs released', jobs: [] });
  await op('release', 'ALL');
  expect(pinnedOf(spool).join()).not.toContain('is held');
});

test('a purge takes only the jobs that pass its filters, and a cancel spares those that are finished', async () => {
  const { op, ids } = await withJobs();
  expect((await op('purge', '1-5', '--owner', 'bo')).jobs).toEqual([2, 4]);
  expect((await op('purge', 1, '--state', 'done')).jobs).toEqual([]);
  expect((await op('cancel', 'all')).jobs).toEqual([1, 3, 5]);
  expect((await op('purge', 'all', '--state', 'cancelled')).jobs).toEqual([1, 3, 5]);
  expect(await ids()).toEqual([6]);
});

test('a choice with a mistake in it changes nothing', async () => {
  const { op, ids } = await withJobs();
  const mistakes = [
    ['5-1'],
    ['1-'],
    ['1,,2'],
    [''],
    ['al'],
    [1, 2],
    ['all', '--owner='],
    ['all', '--since', 'x'],
  ];
  for (const words of mistakes) await expect(op('purge', ...words)).rejects.toMatchObject({ code: 'usage' });
  expect(await ids()).toHaveLength(6);
});

test('a user cannot cancel a range', async () => {
  const room = await webRoom();
  await spoolListing(room.spool, ['X'], toDevice('absent'), { owner: 'bo' });
  for (const job of ['1-1', 'all'])
    expect((await room.ask('/api/op', { as: 'al', json: { words: ['cancel', job] } })).status).toBe(403);
  expect(room.spool.jobs.get(1).state).toBe('done');
});

test('lists that are sent in pieces arrive whole and in order, by either carrier', async () => {
  const room = await webRoom();
  const ids = room.spool.transaction(() =>
    Array.from({ length: 450 }, () => room.spool.jobs.addOutputOnly(TICKET, []).id),
  );
  const { lines, data } = await room.client.operate(['jobs']);
  expect([lines.length, data.map(({ id }) => id)]).toEqual([451, ids]);
  expect((await room.ask('/api/jobs?state=done&count=401', { as: 'al' })).json).toEqual(data.slice(-401));
  const log = await room.ask('/api/op', { as: 'boss', json: { words: ['log', '420'] } });
  expect(log.json.data.map(({ job }) => job)).toEqual(ids.slice(-420));
  expect((await room.op('purge', 'all')).message).toBe('450 jobs purged: 1-450');
});

test('a burst of messages reaches the log whole and in order, even if the appliance stops at once', async () => {
  const logged = [];
  const log = { message: ({ job }) => logged.push(job), warn: console.warn };
  const appliance = await Appliance.start(await loadConfig(site('').file), log);
  const { spool } = appliance;
  const jobs = spool.transaction(() =>
    Array.from({ length: 450 }, () => spool.jobs.addOutputOnly(TICKET, [])),
  );
  expect(jobs[0]).toEqual(spool.jobs.get(1));
  await appliance.stop();
  expect(logged).toEqual(jobs.map(({ id }) => id));
});
