import { expect, test } from 'vitest';
import { framesOf } from '../../../src/operator/api/client.js';
import { Users } from '../../../src/spool/users.js';
import { deckOf } from '../../support/cards.js';
import { addGatedHost } from './gated-host.js';
import { network, PRINTER, PUNCH } from './network.js';

const far = (keys = '', peer = 'b') =>
  `${PRINTER}${PUNCH}\n[hosts.far]\ntype = "jtm"\npeer = "${peer}"\n${keys}`;

async function pair(keys, b = {}) {
  const boxes = await network({ a: { rest: far(keys) }, b });
  boxes.a.running = await boxes.a.start();
  return { ...boxes, there: await boxes.b.start() };
}

const submit = (box, ...lines) =>
  box.client.call(
    { call: 'submit', name: 'DECK', owner: 'al', host: 'far' },
    { upload: framesOf('cards', [deckOf(...lines)]) },
  );
const ended = (box, job = 1) => box.client.call({ call: 'wait', job });

test("each job's listing and punched deck come back as its own output", async () => {
  const { a, b } = await pair();
  await submit(a, '$JOB ONE', '$LIST', '$PUNCH', 'A', '$JOB TWO', '$PUNCH', 'B');
  expect([await ended(a, 1), await ended(a, 2)]).toMatchObject([
    { name: 'ONE', state: 'done' },
    { name: 'TWO', state: 'done' },
  ]);
  expect([a.printed(), a.punched(), b.printed()]).toEqual([['A\n'], ['A\n', 'B\n'], []]);
});

test('a stack of JCL is split at its job cards, but not inside its data', async () => {
  const { a } = await pair();
  const jobs = await submit(a, '//ONE JOB', '//IN DD DATA', '//NOT JOB', '$JOB NOR', '/*', '//TWO JOB', '//');
  expect(jobs.map(({ name, cards }) => `${name} ${cards}`)).toEqual(['ONE 5', 'TWO 2']);
});

test('a job that fails there fails here', async () => {
  const { a } = await pair();
  await submit(a, '$SORT 99', 'A');
  expect(await ended(a)).toMatchObject({
    state: 'failed',
    outcome: expect.stringMatching(/^at b, .*\$SORT takes/),
  });
  expect(a.printed()).toHaveLength(1);
});

test('messages come back, cancel kills that job alone, and stop keeps the output', async () => {
  const { a, b, there } = await pair('agency = "slow"');
  const slow = addGatedHost(there);
  await submit(a, 'A');
  await submit(a, 'B');
  await expect.poll(a.log).toContain('MOUNT TAPE 7');
  await expect.poll(async () => (await a.jobs())[1].state).toBe('at-host');
  await a.op('cancel', 1);
  await expect.poll(() => slow.decks).toHaveLength(2);
  expect((await b.jobs()).map(({ state }) => state)).toEqual(['cancelled', 'running']);
  await a.running.dispatcher.stopJob(2);
  expect(await ended(a, 2)).toMatchObject({ state: 'failed', outcome: 'at b, stopped' });
  expect(a.printed()).toEqual(['SO FAR\n']);
});

test('a job waits while its password is refused', async () => {
  const { a, there } = await pair('user = "bob"\npassword = "hush"', { jtm: 'retry_seconds = 1' });
  await submit(a, 'A');
  await expect.poll(a.log).toContainEqual(expect.stringContaining('ue-unauthorised-access'));
  await Users.of(there.spool).add('bob', 'hush');
  expect((await ended(a)).state).toBe('done');
});

test('a job that the peer can never take fails', async () => {
  const { a } = await pair('', { jtm: 'max_megabytes = 0.0001' });
  await submit(a, 'A');
  expect(await ended(a)).toMatchObject({ state: 'failed', outcome: expect.stringContaining('sf-too-large') });
});

test('hosts that point at each other end the job, and do not pass it round for ever', async () => {
  const { a, b } = await pair('agency = "far"', { rest: far('agency = "far"', 'a') });
  await submit(a, 'A');
  expect((await ended(a)).state).toBe('failed');
  expect((await a.jobs()).length + (await b.jobs()).length).toBe(9);
});

test('a NET card that is data here is not sent to be obeyed there', async () => {
  const { a, b } = await pair();
  await submit(a, 'NET OP', '', 'NET OUT = (H)', 'A');
  expect(await ended(a)).toMatchObject({
    state: 'failed',
    outcome: expect.stringMatching(/^card 2 is a NET/),
  });
  expect(await b.jobs()).toEqual([]);
});
