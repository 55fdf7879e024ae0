import { expect, test } from 'vitest';
import { serialLink } from '../../../../devices/links/serial.js';
import { cardOf } from '../../../../src/media/code.js';
import { bareWire, batches, LABEL, never, rig, tally } from '../../rig.js';

const kpgolem = { profile: 'ibm-029-kpgolem', speed: 200 };
const binary = new Uint16Array(80).fill(0xfff, 0, 1).fill(0xa01, 2, 3);
const cardsOf = (deck) => deck.map((card) => (typeof card === 'string' ? cardOf(card) : card));
const punch = (session, deck, progress = tally(), signal = never) =>
  session.punch(LABEL, batches(cardsOf(deck)), progress, signal);

function listen(tap) {
  const wire = { sent: '' };
  tap.listen((direction, bytes) => (wire.sent += direction === 'sent' ? bytes : ''));
  return wire;
}

test('text goes in ASCII mode and other cards in binary, framed as the firmware wants', async () => {
  const { sim, tap, connect } = await rig(kpgolem);
  const wire = listen(tap);
  const deck = ['A_1 ¬', '', binary, '\\', 'end_'];
  await punch(await connect(), deck);
  expect(wire.sent.split('_IDLE')).toEqual([
    ...['', '_DIAG 0', '_CODE EBCDIC', '_VERIFY OFF', '_MODE ASCII', '_PA__1 ^', '_P'],
    ...['_MODE BINARY', '_P0fff 1000 0a01', '_P0282', '_MODE ASCII', '_Pend__', ''],
  ]);
  expect(sim.stacker).toEqual(cardsOf(deck));
});

test('a card that reads like a reply is not taken for one', async () => {
  const { sim, connect, panel } = await rig(kpgolem);
  const deck = [
    'OK Punch operation complete',
    'Register a card',
    'Invalid command',
    'WARN Verify error column 1',
  ];
  const through = [];
  sim.onCard = (card) => through.push(card);
  const seen = [];
  await punch(await connect(), deck, { begun() {}, finished: () => seen.push(through.length) });
  expect(seen).toEqual([1, 2, 3, 4]);
  expect(panel.shown).toBeUndefined();
});

test('waits for a card to be registered, and does not resend', async () => {
  const { sim, connect, panel, tap } = await rig(kpgolem);
  const wire = listen(tap);
  sim.inject('paper-out');
  const punching = punch(await connect(), ['ONLY']);
  await expect.poll(() => panel.shown?.code).toBe('no-cards');
  await sim.repair();
  await punching;
  expect(wire.sent.match(/_PONLY/g)).toHaveLength(1);
  expect(sim.cards).toEqual(['ONLY']);
  expect(panel.shown).toBeUndefined();
});

test("the OK for a cancelled card that was waiting is not taken for the next deck's", async () => {
  const { sim, connect, panel } = await rig(kpgolem);
  const session = await connect();
  const cancel = new AbortController();
  const progress = tally();
  sim.inject('paper-out');
  const punching = punch(session, ['OLD 1', 'OLD 2'], progress, cancel.signal);
  await expect.poll(() => panel.shown).toBeDefined();
  cancel.abort();
  await expect(punching).rejects.toThrow();
  expect(progress.counts).toEqual({ begun: 1, finished: 0 });
  const next = punch(session, ['NEW']);
  await sim.repair();
  await next;
  expect(sim.cards).toEqual(['OLD 1', 'NEW']);
});

const numbered = ['      CALL SUB(A,BB)', '      END'].map(
  (text, at) => `${text.padEnd(72)}PROG00${at + 1}0`,
);

test('after a card punched to column 80, the next waits for the feed, and the box never asks for one', async () => {
  const { sim, connect } = await rig({ ...kpgolem, speed: 20 });
  await punch(await connect(), [...numbered, 'SHORT']);
  expect(sim.cards).toEqual([...numbered, 'SHORT']);
  expect(sim.requests).toBe(0);
});

test.each([
  [true, true],
  [true, false],
  ['read', true],
  ['read', false],
])('verify = %j passes good cards, with the read station ahead: %j', async (verify, readsAhead) => {
  const { sim, connect, panel } = await rig({ ...kpgolem, verify });
  sim.readsAhead = readsAhead;
  const progress = tally();
  const deck = ['A', 'LONGER', binary, ...numbered, '', 'B'];
  await punch(await connect(), deck, progress);
  expect(progress.counts).toEqual({ begun: 7, finished: 7 });
  expect(sim.stacker).toEqual(cardsOf(verify === true ? [...deck, ''] : deck.flatMap((card) => [card, ''])));
  expect(panel.notes).toEqual(verify === true && readsAhead ? [expect.stringContaining('misses most')] : []);
});

test.each([
  ['read', true, 'BCD', 'punched is wrong in column 1', 4],
  ['read', false, 'BCD', 'punched is wrong in column 1', 4],
  [true, false, 'BCD', 'but one is wrong in column 1', 3],
])(
  'verify = %j, reading ahead: %j, finds a wrong hole',
  async (verify, readsAhead, card, complaint, stacked) => {
    const { sim, connect } = await rig({ ...kpgolem, verify });
    sim.readsAhead = readsAhead;
    const progress = { ...tally(), begun: (count) => count === 2 && sim.inject('misread') };
    await expect(punch(await connect(), ['AB', card, 'C', 'D'], progress)).rejects.toThrow(complaint);
    expect(progress.counts.finished).toBe(1);
    expect(sim.stacker).toHaveLength(stacked);
  },
);

test("the box's own verify, though out of step, finds a stray hole among blanks", async () => {
  const { sim, connect } = await rig({ ...kpgolem, verify: true });
  sim.onCard = (card) => sim.stacker.length === 2 && (card[39] = 1);
  await expect(punch(await connect(), [...numbered, 'C'])).rejects.toThrow('wrong in column 40');
});

test('a card punched one column late does not pass as read by level stations', async () => {
  const { sim, connect } = await rig({ ...kpgolem, verify: 'read' });
  sim.onCard = (card) => sim.stacker.length === 3 && card.copyWithin(1, 0);
  await expect(punch(await connect(), ['FIRST', '      END'])).rejects.toThrow('wrong in column');
});

test('verify with no reader cable is a fault that says so', async () => {
  const { sim, connect } = await rig({ ...kpgolem, verify: true });
  sim.readerCable = false;
  await expect(connect()).rejects.toThrow('verify needs the reader cable');
});

test('a spoilt card is in doubt, although the box says OK', async () => {
  const { sim, connect } = await rig(kpgolem);
  const progress = tally();
  sim.inject('noise');
  await expect(punch(await connect(), ['SPOILT', 'NEXT'], progress)).rejects.toMatchObject({
    code: 'punch-check',
  });
  expect(progress.counts).toEqual({ begun: 1, finished: 0 });
});

test('half a command, cut off by a pulled cable, is never punched', async () => {
  // The test is the cable here, and passes on only the start of the card.
  const { sim } = await rig(kpgolem);
  const line = { baud: 9600, data_bits: 8, parity: 'none', stop_bits: 1 };
  const wire = await bareWire((text) => void box.write(Buffer.from(text.replace(/(_PHALF).*/, '$1')), never));
  const box = await serialLink(sim.path).open(line, (bytes) => wire.cable.send(bytes), never);
  const { connect } = await rig({ profile: 'ibm-029-kpgolem', link: wire.link });
  const first = await connect();
  const punching = punch(first, ['HALF OF IT']).catch((error) => error);
  await expect.poll(() => wire.heard).toContain('_PHALF');
  await first.close();
  expect(await punching).toMatchObject({ code: 'unplugged' });
  await punch(await connect(), ['WHOLE']);
  await box.close();
  expect(sim.cards).toEqual(['WHOLE']);
});
