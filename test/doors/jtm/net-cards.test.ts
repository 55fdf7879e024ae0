import { expect, test } from 'vitest';
import { pinnedOf } from '../../support/spool.js';
import { printSocket } from '../rje/rig.js';
import { addGatedHost } from './gated-host.js';
import { appliance, codeOf, deck, eventsOf, network, PRINTER, PUNCH } from './network.js';

const DEVICES = `${PRINTER}port = 7\n${PUNCH}port = 8\n[sites]\nme = "127.0.0.1"\n[hosts.other]\ntype = "builtin"`;

async function pair(agencies, jtm = '') {
  const peers = { a: agencies ? `agencies = ${JSON.stringify(agencies)}` : '' };
  const { a, b } = await network({ a: {}, b: { rest: DEVICES, peers, jtm } });
  await a.start();
  const offer = (...lines) =>
    a.jtm.initiateWork({
      name: 'JOB',
      target: 'b',
      document: deck(...lines),
      output: {},
      commitment: 'agency-acceptance',
    });
  return { a, b, there: await b.start(), offer, run: async (...lines) => a.jtm.wait(await offer(...lines)) };
}

test("a peer's NET cards are obeyed, and neither they nor a stray password reach the listing", async () => {
  const { a, there, run } = await pair();
  await run('NET OUTPASS = HUSH', 'NET OP MOUNT', 'NET+ED', 'NET HOST = OTHER', 'A', 'NET OUTPASS=X', 'B');
  expect([a.printed(), pinnedOf(there.spool), there.spool.jobs.get(1).host]).toEqual([
    ['A\nB\n'],
    ['MOUNTED'],
    'other',
  ]);
});

test('a deck with several job cards is still one job', async () => {
  const { b, run } = await pair();
  await run('$JOB ONE', 'A', '$EOJ', '$JOB TWO', 'B');
  expect(await b.jobs()).toMatchObject([{ cards: 5 }]);
});

test.each([
  ['PORT 7', ['A\n']],
  ['(D)', []],
])('NET OUT = %s overrides the proforma, and the job ends normally', async (fate, printed) => {
  const { a, b, run } = await pair();
  expect(eventsOf(await run(`NET OUT = ${fate}`, 'A'))).toEqual(['job b normal-termination']);
  await expect.poll(b.printed).toEqual(printed);
  expect(a.printed()).toEqual([]);
});

test("a peer's NET OUT reaches no site, and no device outside its agencies", async () => {
  const { a, b, run } = await pair(['local', 'pun']);
  const printer = await printSocket();
  const { reports } = await run(`NET OUT = ME,${printer.port}`, 'NET OUT = ME/FILE', 'NET OUT = PORT 7', 'A');
  expect(reports.filter(({ event }) => event === 'user-message').map(({ text }) => text)).toEqual(
    [1, 2, 3].map((card) => expect.stringMatching(`^NET card ${card} was ignored: .* open to its sender`)),
  );
  expect([a.printed(), b.printed(), printer.sockets]).toEqual([['A\n'], [], []]);
});

test("a peer's NET HOST cannot leave its agencies", async () => {
  const { b, offer } = await pair(['local']);
  await expect(offer('NET HOST = OTHER', 'A')).rejects.toThrow(/choose from local \(/);
  expect(await b.jobs()).toEqual([]);
});

test("a peer's NET HOST cannot pass max_queued", async () => {
  const { there, offer } = await pair(undefined, 'max_queued = 1');
  const slow = addGatedHost(there);
  await offer('NET HOST = SLOW', 'A');
  await expect.poll(() => slow.decks).toHaveLength(1);
  await offer('NET HOST = SLOW', 'B');
  expect(await codeOf(offer('NET HOST = SLOW', 'C'))).toBe('rl-agency-concurrency-limit');
});

test("the operator's own deck may name a site, and a deck for a punch is only data", async () => {
  const box = appliance(DEVICES);
  await box.start();
  const printer = await printSocket();
  const document = deck(`NET OUT = ME,${printer.port}`, 'A');
  await box.jtm.initiateWork({ name: 'RUN', document, output: {} });
  await box.jtm.wait(await box.jtm.initiateWork({ name: 'COPY', agency: 'pun', document }));
  await expect.poll(() => printer.jobs).toEqual(['A\r\n\f']);
  expect(box.punched()).toEqual([`${document.lines.join('\n')}\n`]);
});
