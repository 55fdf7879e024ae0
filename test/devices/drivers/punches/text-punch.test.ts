import { expect, test } from 'vitest';
import { UnfitDocument } from '../../../../devices/fault.js';
import { cardOf } from '../../../../src/media/code.js';
import { batches, LABEL, never, rig, tally } from '../../rig.js';

const punch = { profile: 'text-punch', speed: 50 };
const lines = Array.from({ length: 40 }, (_, at) => (at === 3 ? '' : `CARD ${at} `.padEnd(80, '=')));
const deck = () => batches(lines.map((line) => cardOf(line)));

test('punches each card once, through an empty hopper', async () => {
  const { sim, connect, panel } = await rig(punch);
  const progress = { ...tally(), begun: (count) => count === 10 && sim.inject('paper-out') };
  const punching = (await connect()).punch(LABEL, deck(), progress, never);
  await expect.poll(() => panel.shown).toBeDefined();
  await sim.repair();
  await punching;
  expect(progress.counts.finished).toBe(40);
  await expect.poll(() => sim.cards).toEqual(lines);
});

test('a cancel finishes the card under way, and leaves none in doubt', async () => {
  const { sim, connect } = await rig(punch);
  const cancel = new AbortController();
  const progress = { ...tally(), begun: (count) => count === 5 && cancel.abort() };
  await expect((await connect()).punch(LABEL, deck(), progress, cancel.signal)).rejects.toThrow();
  expect(progress.counts.finished).toBe(5);
  await expect.poll(() => sim.cards).toEqual(lines.slice(0, 5));
});

test('refuses a binary card before it punches any', async () => {
  const { sim, connect } = await rig(punch);
  const cards = batches([cardOf('TEXT'), new Uint16Array(80).fill(0xfff)]);
  const error = await (await connect()).punch(LABEL, cards, tally(), never).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(UnfitDocument);
  expect(error.message).toMatch(/^card 2, column 1/);
  expect(sim.received).toBe(0);
});
