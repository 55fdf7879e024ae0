import { expect, test } from 'vitest';
import { SINGLE_SPACE } from '../../../src/media/print-line.js';
import { addGatedHost } from '../jtm/gated-host.js';
import { cardSocket, pageLines, rjeSite, submit } from './rig.js';

const jobsIn = ({ spool }) => spool.jobs.list({ limit: 1000 });

test('tiny jobs count as a block each, even when they all come at once', async () => {
  const rig = await rjeSite('user_megabytes = 0.05');
  const user = await rig.logOn();
  await user.say(`INPUT=${(await cardSocket(Array(100).fill(['$JOB', 'A']).flat())).port}`);
  expect(await user.hear(/^461|^260 Job 100 /)).toContain('used up');
  expect(jobsIn(rig).length).toBeGreaterThan(5);
  expect(jobsIn(rig).length).toBeLessThanOrEqual(12);
});

test('tiny jobs that leave nothing behind may go on for ever, and are purged', async () => {
  const rig = await rjeSite('user_megabytes = 0.02');
  const user = await rig.logOn();
  for (let count = 0; count < 12; count++) {
    await submit(user, ['NET OUT = (D)', 'A']);
    await user.hear(261);
  }
  expect(jobsIn(rig).length).toBeLessThan(5);
});

test('output over the limit stops the queue, also across a restart, until it is taken', async () => {
  const rig = await rjeSite('user_megabytes = 0.05');
  const long = pageLines(10, 100).map((text) => ({ motion: SINGLE_SPACE, text }));
  const slow = addGatedHost(rig.appliance, long);
  const user = await rig.logOn();
  for (const card of 'AB') await submit(user, ['NET HOST = SLOW', card]);
  slow.letGo();
  await user.hear(/^060 Your queued jobs wait/);
  expect(await user.say('ALTER 2 RELEASE')).toMatch(/^465 .*used up/);
  await rig.appliance.stop();
  await rig.start();
  addGatedHost(rig.appliance).letGo();
  const again = await rig.logOn();
  expect(await again.say('STATUS 2')).toMatch(/^161 Job 2 held/);
  await again.say('ABORT 1');
  await again.hear(/^261 Job 2 /);
});

test('a deck from a borrowed reader is refused if it does not fit', async () => {
  const reader = '[devices.rdr]\nprofile = "documation-m600"\nlink = "emulated"\nspeed = 30\nport = 5';
  const rig = await rjeSite(`user_megabytes = 0.0042\n${reader}`);
  const user = await rig.logOn();
  await user.say('INPUT = PORT 5');
  rig.appliance.devices.get('rdr').sim.load(['$JOB BIG', 'X'.repeat(80), 'Y'.repeat(80), '$EOJ']);
  expect(await user.hear(/^(461|260)/)).toContain('used up');
  expect(jobsIn(rig)).toEqual([]);
});
