import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { framesOf } from '../../../src/operator/api/client.js';
import { deckOf } from '../../support/cards.js';
import { deck, network, PRINTER } from './network.js';

// Each test starts up to nine processes, one after another.
vi.setConfig({ testTimeout: 300_000 });

const STEPS = ['begin', 'proceed', 'data', 'prepare', 'ready', 'commit', 'done'];
const FROM_SENDER = ['begin', 'data', 'prepare', 'commit'];

/**
 * Where to kill one side, and whether the PDU of that step still gets to the other. One that the victim has sent may
 * or may not, and for the last that it sends, both are tried.
 */
function roundsFor(isSender, steps) {
  const rounds = steps.map((step) => ({
    step,
    arrives: FROM_SENDER.includes(step) === isSender,
    name: step,
  }));
  return [...rounds, { step: isSender ? 'commit' : 'done', arrives: false, name: 'lost' }];
}

/** The two ways to send a job to b, which have a queue each. Each resolves to a way to wait for its end. */
const WAYS = {
  INITIATED: async (a, name) => {
    const reference = await a.jtm.initiateWork({ name, target: 'b', document: deck(name), output: {} });
    return async () => (await a.jtm.wait(reference)).reports.map(({ event }) => event).join();
  },
  HOSTED: async (a, name) => {
    const request = { call: 'submit', name, owner: 'al', host: 'far' };
    const [{ id }] = await a.client.call(request, { upload: framesOf('cards', [deckOf(name)]) });
    return async () => (await a.client.call({ call: 'wait', job: id })).state;
  },
};
const GOOD_ENDS = ['normal-termination,normal-termination', 'done'];

test.each(['a', 'b'])('a job sent either way runs once, at whichever step %s is killed', async (victim) => {
  const rest = `${PRINTER}\n[hosts.far]\ntype = "jtm"\npeer = "b"`;
  const boxes = await network({ a: { rest }, b: {} });
  const { a, b } = boxes;
  await boxes[victim === 'a' ? 'b' : 'a'].start();
  let running = await boxes[victim].serve();
  const names = [];
  for (const round of roundsFor(victim === 'a', STEPS)) {
    const submitted = deferred();
    const killed = killAt(b.front, round, submitted.promise, running, GOOD_ENDS.length);
    const endings = [];
    for (const [way, send] of Object.entries(WAYS)) {
      names.push(`${way}-${round.name.toUpperCase()}`);
      endings.push(await send(a, names.at(-1)));
    }
    submitted.resolve();
    await killed;
    running = await boxes[victim].serve();
    expect(await Promise.all(endings.map((ending) => ending())), round.name).toEqual(GOOD_ENDS);
    // The next round must find the line quiet.
    await expect.poll(async () => (await a.jobs()).every(({ state }) => state === 'done')).toBe(true);
  }
  const runs = (await b.log()).flatMap((text) => /^([A-Z-]+)\S* queued for local/.exec(text)?.[1] ?? []);
  expect(runs.sort()).toEqual(names.sort());
  expect(a.printed()).toEqual(names.map((name) => `${name}\n`).sort());
  await expect.poll(() => readdirSync(join(b.folder, 'spool/documents'))).toHaveLength(names.length);
});

test.each(['a', 'b'])(
  'a report arrives once, at whichever step of its commit %s is killed',
  async (victim) => {
    const boxes = await network({ a: {}, b: {} });
    const { a } = boxes;
    await boxes[victim === 'a' ? 'b' : 'a'].start();
    let running = await boxes[victim].serve();
    const references = [];
    for (const round of roundsFor(victim === 'b', ['ready', 'commit', 'done'])) {
      const submitted = deferred();
      const killed = killAt(a.front, round, submitted.promise, running);
      references.push(await a.jtm.initiateWork({ name: round.name, target: 'b', document: deck('A') }));
      submitted.resolve();
      await killed;
      running = await boxes[victim].serve();
      await a.jtm.wait(references.at(-1));
    }
    // Reports go in order, so any repeat has come before this one.
    await a.jtm.wait(await a.jtm.initiateWork({ name: 'last', target: 'b', document: deck('A') }));
    for (const reference of references) expect((await a.jtm.wait(reference)).reports).toHaveLength(1);
  },
);

/** The relay stops this many transfers at one PDU, and then a real process gets SIGKILL. */
function killAt(front, { step, arrives }, notBefore, victim, transfers = 1) {
  const stopped = deferred();
  const killed = Promise.all([notBefore, stopped.promise]).then(() => victim.kill());
  let count = 0;
  front.tap = async ({ kind }) => {
    if (kind !== step) return true;
    if (++count === transfers) {
      front.tap = () => true;
      stopped.resolve();
    }
    await killed;
    return arrives;
  };
  return killed;
}

function deferred() {
  let resolve;
  return { promise: new Promise((settle) => (resolve = settle)), resolve };
}
