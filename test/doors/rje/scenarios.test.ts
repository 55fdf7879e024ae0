import { expect, onTestFinished, test, vi } from 'vitest';
import { ftpServer } from './ftp-server.js';
import { rjeSite } from './rig.js';
import { JOB_INPUT, thirdScenario } from './scenarios.js';

/** The appliance as a TIP, with a reader on port 5 and a printer on port 7, and the RFC's four commands given. */
async function tip() {
  const rig = await rjeSite(
    `[devices.first]
     profile = "text-file"
     link = "folder:listings"
     [devices.rdr]
     profile = "documation-m600"
     link = "emulated"
     speed = 20
     port = 5
     end_of_deck_seconds = false
     [devices.lp]
     profile = "generic-printer"
     link = "emulated"
     speed = 50
     separators = false
     port = 7`,
    { myself: 'dorwssap' },
  );
  const user = await rig.dial();
  const codes = [];
  for (const line of ['USER=myself', 'PASS=dorwssap', 'OUT=PORT 7', 'INPUT=PORT 5'])
    codes.push(await user.code(line));
  expect(codes).toEqual([330, 230, 200, 240]);
  const { devices, dispatcher } = rig.appliance;
  const paper = () => devices.get('lp').sim.paper.lines;
  const owners = () => rig.spool.jobs.list({ limit: 9 }).map(({ owner }) => owner);
  return { rig, user, reader: devices.get('rdr').sim, station: dispatcher.device('rdr'), paper, owners };
}

test('scenario 1: a TIP user with a hot card reader', async () => {
  const { user, reader, paper, owners } = await tip();
  for (const name of ['ONE', 'TWO']) {
    reader.load([`$JOB ${name}`, `DECK ${name}`, '$EOJ']);
    expect(await user.hear(260)).toContain(name);
    await user.hear(261);
    await expect.poll(paper).toContain(`DECK ${name}`);
  }
  expect([paper(), owners()]).toEqual([
    ['DECK ONE', 'DECK TWO'],
    ['myself', 'myself'],
  ]);
});

test('scenario 2: a TIP with a job-at-a-time card reader', async () => {
  const { rig, user, reader, paper } = await tip();
  for (const name of ['ONE', 'TWO']) {
    if (name === 'TWO') expect(await user.code('INPUT')).toBe(240);
    reader.load([`DECK ${name}`]);
    reader.pressEndOfFile();
    await user.hear(260);
    await expect.poll(paper).toContain(`DECK ${name}`);
    await expect.poll(() => rig.box.op('sessions')).toMatchObject([{ user: 'myself', input: null }]);
  }
});

test.each([
  ['ABORT job123 puncher', 203],
  ['CHANGE job123 puncher = (D)', 200],
])(
  'scenario 3: a HOSTA user runs a job at HOSTC with input from HOSTB, and then gives %s',
  async (deletion, code) => {
    const users = { roundabl: 'aaabbbc', rounder: 'x.x.x' };
    const machine = async (host, files) => {
      const { port } = await ftpServer({ users, host, files });
      return { port, read: (name) => files[name] };
    };
    const callAgain = await thirdScenario(
      await machine('127.0.0.1', {}),
      await machine('127.0.0.2', { 'my.jobinput': JOB_INPUT }),
    );
    await callAgain(deletion, code);
  },
);

test('a reader has one user at a time, and after BYE goes back to the operator once it has read a deck', async () => {
  const { rig, user, reader, owners } = await tip();
  expect(await (await rig.logOn('myself', 'dorwssap')).code('INPUT PORT 5')).toBe(442);
  expect(await user.code('BYE')).toBe(232);
  reader.load(['$JOB A', '$EOJ', '$JOB B', '$EOJ']);
  await user.hear(231);
  reader.load(['$JOB C', '$EOJ']);
  await expect.poll(owners).toEqual(['myself', 'myself', 'operator']);
});

test('ABORT in mid-deck throws away the whole of that deck', async () => {
  const { rig, user, reader, station } = await tip();
  reader.load(['$JOB HALF', 'A']);
  await expect.poll(() => station.status().work?.count).toBe(2);
  expect(await user.code('ABORT')).toBe(201);
  reader.load(['B', '$EOJ', '$JOB NEXT', '$EOJ']);
  await expect
    .poll(() => rig.spool.jobs.list({ limit: 9 }))
    .toMatchObject([{ name: 'NEXT', owner: 'operator' }]);
});

test('a loan is shown, and a reader that has read nothing is given back when its user hangs up after BYE', async () => {
  const { rig, user, reader, station, owners } = await tip();
  expect(await rig.box.op('devices')).toContainEqual(
    expect.objectContaining({ name: 'rdr', lentTo: 'myself' }),
  );
  await expect.poll(() => user.say('STATUS')).toContain('PORT 5: reader, idle, lent');
  expect(await user.code('BYE')).toBe(232);
  user.socket.destroy();
  await expect.poll(() => rig.box.op('sessions')).toEqual([]);
  expect(station.status().lentTo).toBeUndefined();
  reader.load(['$JOB LATER', '$EOJ']);
  await expect.poll(owners).toEqual(['operator']);
});

test('after BYE, a user who stays connected has 30 s to load a deck', async () => {
  const { user, station } = await tip();
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  onTestFinished(() => void vi.useRealTimers());
  await user.say('BYE');
  await vi.advanceTimersByTimeAsync(29_000);
  expect(station.status().lentTo).toBe('myself');
  await vi.runOnlyPendingTimersAsync();
  vi.useRealTimers();
  expect(await user.hear(461)).toContain('PORT 5 gave no cards');
  await user.hear(231);
});
