import { expect, test } from 'vitest';
import { network, PRINTER, PUNCH } from './network.js';

test('chadbox jtm submits, prints, punches, displays and reports', async () => {
  const { a, b } = await network({ a: {}, b: { rest: PRINTER + PUNCH } });
  await Promise.all([a.start(), b.start()]);
  const file = a.write('hello.deck', 'HELLO\n');
  const [submitted, printed, punched, peers] = await Promise.all([
    a.run('jtm', 'submit', file, '--to', '@b', '--wait'),
    a.run('jtm', 'print', file, '--to', 'lp@b', '--name', 'NOTE', '--wait'),
    a.run('jtm', 'punch', file, '--to', 'pun@b', '--name', 'COPY', '--wait'),
    a.run('jtm', 'peers'),
  ]);
  expect(submitted.stdout).toContain('HELLO/OUTPUT at a: normal-termination');
  expect([submitted.status, printed.status, punched.status]).toEqual([0, 0, 0]);
  expect([a.printed(), b.printed(), b.punched()]).toEqual([['HELLO\n'], ['HELLO\n'], ['HELLO\n']]);
  expect(peers.stdout).toMatch(/^b +127\S+ +local \(host\), lp \(printer\), pun \(punch\)$/m);
  const [, reference] = /reference (\w+)/.exec(submitted.stdout);
  const [display, reports] = await Promise.all([
    a.run('jtm', 'display', 'HELLO'),
    a.run('jtm', 'reports', reference, '--json'),
  ]);
  expect(display.stdout).toMatch(new RegExp(`^HELLO +${reference} .* b +terminated`, 'm'));
  expect(JSON.parse(reports.stdout)).toMatchObject({ ended: true, reports: [{ reference }, { reference }] });
});

test('a failure is one line, with exit status 1, and bad usage has 2', async () => {
  const { a, b } = await network({ a: {}, b: {}, c: {} });
  await Promise.all([a.start(), b.start()]);
  const file = a.write('hello.deck', 'HELLO\n');
  const results = await Promise.all([
    a.run('jtm', 'submit', file, '--to', 'mvs@b', '--wait'),
    a.run('jtm', 'kill', 'NOBODY', '--at', 'b'),
    a.run('jtm', 'peers'),
    a.run('jtm', 'submit', file, '--user', 'bob'),
  ]);
  expect(results.map(({ status, stderr }) => `${status} ${stderr}`)).toEqual([
    expect.stringMatching(
      /^1 chadbox: .*b has no host or punch "mvs"; choose from local \(ue-agency-unknown\)\n$/,
    ),
    expect.stringMatching(/^1 chadbox: .*no work here has that name.*\n$/),
    expect.stringMatching(/^1 chadbox: cannot reach c at .*\n$/),
    expect.stringMatching(/^2 chadbox: .*CHADBOX_PASSWORD\n$/),
  ]);
});

test('work and peers answer in JSON, and an empty deck goes to a peer', async () => {
  const { a, b } = await network({ a: {}, b: {} });
  await Promise.all([a.start(), b.start()]);
  const json = async (...args) => JSON.parse((await a.run('jtm', ...args, '--json')).stdout);
  const waited = await json('submit', a.write('empty.deck', ''), '--to', '@b', '--no-output', '--wait');
  const report = { reference: waited.reference, event: 'normal-termination', reporter: 'b' };
  expect(waited).toEqual({
    reference: expect.any(String),
    ended: true,
    reports: [expect.objectContaining(report)],
  });
  expect(Object.keys(await json('print', a.write('note', 'A\n')))).toEqual(
    expect.arrayContaining(['reference', 'ended', 'reports']),
  );
  expect(await json('peers')).toMatchObject([{ name: 'a' }, { name: 'b' }]);
});
