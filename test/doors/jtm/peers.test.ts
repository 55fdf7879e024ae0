import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { gather } from '../../../src/media/batches.js';
import { advance, NEW_PAGE } from '../../../src/media/print-line.js';
import { Users } from '../../../src/spool/users.js';
import { addGatedHost } from './gated-host.js';
import { codeOf, deck, eventsOf, network, PRINTER, PUNCH } from './network.js';

const JOB = { name: 'JOB', initiator: 'al', target: 'b', document: deck('HELLO'), output: {} };
const AT_ONCE = { commitment: 'agency-acceptance' };
const BOTH_ENDED = ['job b normal-termination', 'job/OUTPUT a normal-termination'];

async function started(plans) {
  const boxes = await network(plans);
  for (const box of Object.values(boxes)) box.running = await box.start();
  return boxes;
}

const run = async (box, change = {}) => box.jtm.wait(await box.jtm.initiateWork({ ...JOB, ...change }));
const manipulate = async (box, operation, change = {}) =>
  box.jtm.wait(
    await box.jtm.initiateWorkManipulation({ name: 'JOB', initiator: 'al', operation, ...change }),
  );

test('a job is submitted at a, runs at b, prints at c with all four controls, and a gets the reports', async () => {
  const emulated =
    '[devices.lp]\nprofile = "generic-printer"\nlink = "emulated"\nspeed = 200\nseparators = false';
  const { a, b, c } = await started({ a: {}, b: {}, c: { rest: emulated } });
  const listing = [
    { motion: NEW_PAGE, text: 'TITLE' },
    { motion: advance(0), text: '_____' },
    { motion: advance(1), text: 'SINGLE' },
    { motion: advance(2), text: 'DOUBLE' },
    { motion: NEW_PAGE, text: 'PAGE TWO' },
  ];
  addGatedHost(b.running, listing).letGo();
  const progress = await run(a, { agency: 'slow', output: { system: 'c', sink: 'lp' } });
  expect(eventsOf(progress)).toEqual([
    'job b normal-termination',
    'job b user-message',
    'job/OUTPUT c normal-termination',
  ]);
  const { spool, devices } = c.running;
  expect(await gather(spool.documents.read(spool.outputs.of(1)[0].document))).toEqual(listing);
  const inked = (sheet) => Object.fromEntries([...sheet.entries()].filter(([, passes]) => passes?.length));
  await expect
    .poll(() => devices.get('lp').sim.paper.sheets.map(inked).slice(0, 2))
    .toEqual([{ 0: ['TITLE', '_____'], 1: ['SINGLE'], 3: ['DOUBLE'] }, { 0: ['PAGE TWO'] }]);
  expect(await a.log()).toContain('JOB/OUTPUT at c: normal-termination: delivered to lp');
  expect([a.printed(), b.printed(), (await b.jobs())[0].owner]).toEqual([[], [], 'al@a']);
});

test('a third appliance that does not know the first keeps its report, and nobody waits for it', async () => {
  const { a, c } = await started({ a: { peers: { c: false } }, b: {}, c: { peers: { a: false } } });
  expect(eventsOf(await run(a, { output: { system: 'c' } }))).toEqual(['job b normal-termination']);
  await expect.poll(c.log).toContainEqual(expect.stringMatching(/delivered to lp; .*a is no peer of c/));
  expect(c.printed()).toEqual(['HELLO\n']);
});

test('a long deck with any holes arrives hole for hole', async () => {
  const { a, b } = await started({ a: {}, b: {} });
  const slow = addGatedHost(b.running);
  const cards = Array.from({ length: 2000 }, (_, card) =>
    Uint16Array.from({ length: 80 }, (_, column) => (card * 80 + column) % 4096),
  );
  await a.jtm.initiateWork({ ...JOB, agency: 'slow', document: { type: 'binary', cards } });
  await expect.poll(() => slow.decks).toHaveLength(1);
  expect(slow.decks[0].map(String)).toEqual(cards.map(String));
});

describe('commitment', () => {
  test('at provider acceptance, work waits for a target that is down, and the operator is told why', async () => {
    const { a, b } = await network({ a: {}, b: {} });
    const { spool } = await a.start();
    const reference = await a.jtm.initiateWork(JOB);
    const pinned = () => spool.messages.pinned(9).map(({ text }) => text);
    await expect.poll(pinned).toEqual([expect.stringContaining('JOB is waiting: cannot reach b')]);
    expect((await manipulate(a, 'display')).display).toMatchObject([
      { system: 'a', state: 'awaiting-transfer' },
    ]);
    await b.start();
    expect(eventsOf(await a.jtm.wait(reference))).toEqual(BOTH_ENDED);
    expect([a.printed(), pinned()]).toEqual([['HELLO\n'], []]);
  });

  test('at agency acceptance, the target has the job on return, and a refusal leaves nothing', async () => {
    const { a, b } = await network({ a: {}, b: {} });
    await a.start();
    expect(await codeOf(run(a, AT_ONCE))).toBe('sf-transmission-failure');
    await b.start();
    expect(await codeOf(run(a, { ...AT_ONCE, agency: 'mvs' }))).toBe('ue-agency-unknown');
    expect(await codeOf(run(a, { ...AT_ONCE, output: { system: 'z' } }))).toBe('ue-site-unknown');
    expect([await a.jobs(), readdirSync(join(a.folder, 'spool/documents'))]).toEqual([[], []]);
    const reference = await a.jtm.initiateWork({ ...JOB, ...AT_ONCE });
    expect(await b.jobs()).toHaveLength(1);
    expect(eventsOf(await a.jtm.wait(reference))).toEqual(BOTH_ENDED);
    await expect.poll(async () => (await a.jobs())[0].outputs[0].state).toBe('delivered');
    expect(await b.jobs()).toHaveLength(1);
  });

  test('work that its target refuses is reported, and held where it is', async () => {
    const { a, b } = await started({ a: {}, b: {}, c: { jtm: 'max_megabytes = 0.01' } });
    const lines = Array.from({ length: 20_000 }, () => 'X'.repeat(80));
    const { reports } = await run(a, { document: deck(...lines), output: { system: 'c' } });
    expect(reports.at(-1)).toMatchObject({
      reporter: 'b',
      subjob: ['OUTPUT'],
      diagnostic: { code: 'sf-too-large' },
    });
    await expect
      .poll(async () => (await b.jobs())[0].outputs)
      .toMatchObject([{ state: 'held', records: 20_000 }]);
  });

  test('retry-later is honoured, and a full queue holds up no other work', async () => {
    const { a, b } = await started({ a: {}, b: { jtm: 'max_queued = 1\nretry_seconds = 2' } });
    const slow = addGatedHost(b.running);
    const times = { refuse: [], begin: [] };
    b.front.tap = ({ kind, value }) => {
      if (kind === 'refuse' || value?.work?.job.name === 'THIRD') times[kind].push(performance.now());
    };
    const submit = (name, change?) => a.jtm.initiateWork({ ...JOB, name, agency: 'slow', ...change });
    await submit('FIRST');
    await expect.poll(() => slow.decks).toHaveLength(1);
    await submit('SECOND');
    const third = await submit('THIRD');
    await expect.poll(() => times.refuse).not.toEqual([]);
    await expect(submit('FOURTH', AT_ONCE)).rejects.toMatchObject({
      diagnostic: { code: 'rl-agency-concurrency-limit', retrySeconds: 2 },
    });
    await run(a);
    slow.letGo();
    await a.jtm.wait(third);
    expect(times.begin[1] - times.refuse[0]).toBeGreaterThan(1900);
    expect(slow.decks).toHaveLength(3);
  });
});

describe('manipulation', () => {
  test('KILL finds a job that has not left yet, and it never arrives', async () => {
    const { a, b } = await network({ a: {}, b: {} });
    await a.start();
    const reference = await a.jtm.initiateWork(JOB);
    await manipulate(a, 'kill');
    expect(eventsOf(await a.jtm.wait(reference))).toEqual(['job a manipulation-termination']);
    await b.start();
    await run(a, { name: 'NEXT' });
    expect((await b.jobs()).map(({ name }) => name)).toEqual(['NEXT']);
  });

  test.each([
    [false, 0],
    [true, 1],
  ])("with visible = %s, another user sees %i of a user's jobs, and can end none", async (visible, seen) => {
    const { a, b } = await started({ a: {}, b: { jtm: `visible = ${visible}` } });
    const slow = addGatedHost(b.running);
    const reference = await a.jtm.initiateWork({ ...JOB, agency: 'slow' });
    await expect.poll(() => slow.decks).toHaveLength(1);
    expect((await manipulate(a, 'display', { initiator: 'bo' })).display).toHaveLength(seen);
    const [denied] = (await manipulate(a, 'kill', { initiator: 'bo' })).reports;
    expect(denied.diagnostic.code).toBe('ue-unauthorised-access');
    expect((await manipulate(a, 'display')).display).toMatchObject([{ system: 'b', state: 'in-progress' }]);
    await manipulate(a, 'stop');
    expect(eventsOf(await a.jtm.wait(reference))).toContain('job b manipulation-termination');
    expect(a.printed()).toEqual(['SO FAR\n']);
  });

  test('KILL reaches a listing that waits at a third appliance', async () => {
    const absent = '[devices.lp]\nprofile = "generic-printer"\nlink = "serial:unplugged"';
    const { a, c } = await started({ a: {}, b: {}, c: { rest: absent } });
    const reference = await a.jtm.initiateWork({ ...JOB, output: { system: 'c' } });
    await expect.poll(c.jobs).toHaveLength(1);
    await manipulate(a, 'kill', { target: 'c' });
    expect(eventsOf(await a.jtm.wait(reference))).toContain('job/OUTPUT c manipulation-termination');
  });
});

describe('authority', () => {
  test.each([
    [
      { a: { secrets: { b: 'another secret, and long enough to be one' } }, b: {} },
      /the secrets differ/,
      /secret is not ours/,
    ],
    [{ a: {}, b: { peers: { a: false } } }, /add \[jtm\.peers\.a\] there/, /no such peer/],
  ])(
    'a caller without the secret is turned away, and both operators learn why: %#',
    async (plans, here, there) => {
      const { a, b } = await started(plans);
      await expect(run(a, AT_ONCE)).rejects.toThrow(here);
      await expect.poll(b.log).toEqual([expect.stringMatching(there)]);
    },
  );

  test('a peer may use only its agencies, but the output that was asked of it always gets back', async () => {
    const { a } = await started({
      a: { peers: { b: 'agencies = []\npasswords = true' } },
      b: { peers: { a: 'agencies = ["local"]' }, rest: PRINTER + PUNCH },
    });
    expect(await codeOf(run(a, { ...AT_ONCE, agency: 'pun', output: undefined }))).toBe(
      'ue-unauthorised-access',
    );
    expect(await codeOf(run(a, { ...AT_ONCE, output: { system: 'b', sink: 'lp' } }))).toBe(
      'ue-unauthorised-access',
    );
    expect(eventsOf(await run(a))).toEqual(BOTH_ENDED);
  });

  test('with passwords, each system checks its own user, and the third never sees the password for the second', async () => {
    const { a, b, c } = await started({
      a: {},
      b: { peers: { a: 'passwords = true' } },
      c: { peers: { b: 'passwords = true' } },
    });
    await Users.of(b.running.spool).add('bob', 'for b');
    await Users.of(c.running.spool).add('cy', 'for c');
    const seen = [];
    c.front.tap = (pdu) => void seen.push(JSON.stringify(pdu));
    const as = (password) => ({ ...AT_ONCE, authorisation: { user: 'bob', password } });
    expect(await codeOf(run(a, AT_ONCE))).toBe('ue-unauthorised-access');
    expect(await codeOf(run(a, as('guess')))).toBe('ue-unauthorised-access');
    await run(a, {
      ...as('for b'),
      output: { system: 'c', authorisation: { user: 'cy', password: 'for c' } },
    });
    expect([(await b.jobs())[0].owner, (await c.jobs())[0].owner, c.printed()]).toEqual([
      'bob',
      'cy',
      ['HELLO\n'],
    ]);
    expect([seen.join().includes('for c'), seen.join().includes('for b')]).toEqual([true, false]);
  });
});
