import { setTimeout } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { bareWire, reading, rig } from '../../rig.js';

const m600 = { profile: 'documation-m600', speed: 20 };
const deck = (count) => Array.from({ length: count }, (_, at) => `CARD ${at + 1}`);

test('reads the documented bytes, with the framing bytes in the data and the top status bits set', async () => {
  const data = '\x0f\x90\x10\x00\x10\x20\x3d\x21'.padEnd(160, '\0');
  let left = 1;
  const wire = await bareWire((command, { say }) => {
    if (command === 'P') say(`\xf1=${data}${--left ? '\xe0' : '\xe4'}`);
    else say(left ? '\xe1' : '\xe4');
  });
  const { cards, log } = reading(
    await (await rig({ profile: 'documation-m600', link: wire.link })).connect(),
  );
  await expect.poll(() => log.at(-1)).toBe('<hopper-empty>');
  expect(cards.map((card) => [...card.subarray(0, 5)])).toEqual([[0x900, 0x001, 0x201, 0x213, 0]]);
});

test('waits for an Arduino that is deaf while it restarts', async () => {
  const wire = await bareWire((_, { heard, say }) => heard.length > 1 && say('\x04'));
  await (await rig({ profile: 'documation-m600', link: wire.link })).connect();
  expect(wire.heard).toMatch(/^XX+$/);
});

test('a reset that is slow is answered in full before the first pick', async () => {
  let queue = Promise.resolve();
  let status = '\x01';
  const wire = await bareWire((commands, { say }) => {
    for (const command of commands) {
      queue = queue.then(async () => {
        if (command === 'X') await setTimeout(1900);
        say(command === 'P' ? `\x11=${'\0\x90'.padEnd(160, '\0')}${(status = '\x04')}` : status);
      });
    }
  });
  const { log } = reading(await (await rig({ profile: 'documation-m600', link: wire.link })).connect());
  await expect.poll(() => log).toEqual(['A', '<hopper-empty>']);
});

test('two decks, one after the other, are each read once', async () => {
  const { sim, connect } = await rig(m600);
  for (const text of ['A1\nA2 $*(+)=,./', 'B1']) {
    sim.load(text);
    sim.pressEndOfFile();
  }
  const { deck } = reading(await connect());
  await expect.poll(deck).toEqual(['A1', 'A2 $*(+)=,./', '<end-of-file>', 'B1', '<end-of-file>']);
});

test('a deck is loaded in handfuls', async () => {
  const { sim, connect } = await rig(m600);
  sim.load('ONE');
  const { log } = reading(await connect());
  await expect.poll(() => log).toEqual(['ONE', '<hopper-empty>']);
  sim.load('TWO');
  await expect.poll(() => log).toEqual(['ONE', '<hopper-empty>', 'TWO', '<hopper-empty>']);
});

test.each([
  ['misread', 'put it back'],
  ['jam', 'would not feed'],
  ['off-line', 'press RESET'],
])('sits out a %s, and has each card once', async (fault, cure) => {
  const { sim, connect, panel } = await rig(m600);
  sim.load(deck(100));
  sim.pressEndOfFile();
  const { log, cards } = reading(await connect());
  await expect.poll(() => cards.length).toBeGreaterThan(0);
  sim.inject(fault);
  await expect.poll(() => panel.shown?.message).toMatch(cure);
  await sim.repair();
  await expect.poll(() => log).toEqual([...deck(100), '<end-of-file>']);
  expect(panel.shown).toBeUndefined();
});

test('a card garbled on the line is not taken, and reading waits for the operator', async () => {
  const { sim, connect, panel } = await rig(m600);
  sim.load('GOOD');
  const session = await connect();
  const first = reading(session);
  await expect.poll(first.deck).toEqual(['GOOD']);
  sim.inject('noise');
  sim.load('NOISY\nLAST');
  expect(await first.ended).toMatchObject({ code: 'line-error' });
  await session.close();
  const second = reading(await connect());
  await expect.poll(() => panel.shown?.message).toMatch('after the one that reads "GOOD"');
  expect(sim.hopper).toBe(1);
  await sim.repair();
  await expect.poll(second.deck).toEqual(['NOISY', 'LAST']);
});

test('a stop yields the card that is on its way', async () => {
  const { sim, connect } = await rig({ ...m600, speed: 2 });
  sim.load(deck(500));
  const { cards, stop, ended } = reading(await connect());
  await expect.poll(() => cards.length).toBeGreaterThan(1);
  stop();
  expect(await ended).toBeUndefined();
  expect(cards).toEqual(sim.stacker);
});

test('a slow disk lets the reader get one card ahead and no more, and a stop keeps that card', async () => {
  const { sim, connect } = await rig(m600);
  sim.load(deck(10));
  const stop = new AbortController();
  const events = (await connect()).read(stop.signal);
  const cards = [...(await events.next()).value.cards];
  await expect.poll(() => sim.stacker.length).toBe(2);
  stop.abort();
  for await (const event of events) cards.push(...event.cards);
  expect(cards).toHaveLength(2);
  expect(cards).toEqual(sim.stacker);
});

test('a pick waits for a stopped reader and X is not sent', async () => {
  const { sim, connect, panel, tap } = await rig(m600);
  const session = await connect();
  let sent = '';
  tap.listen((direction, bytes) => {
    sent += direction === 'sent' ? bytes : '';
    if (direction === 'sent' && sent.endsWith('SPP')) sim.inject('off-line');
  });
  sim.load(deck(3));
  const read = reading(session);
  await expect.poll(() => panel.shown?.code).toBe('off-line');
  await sim.repair();
  await expect.poll(read.deck).toEqual(deck(3));
  expect(sent).not.toContain('X');
});

test('reset_after_error clears an interface that latches its error bit', async () => {
  const wire = await bareWire((_, { heard, say }) => say(/SX/.test(heard) ? '\x04' : '\x02'));
  const { connect } = await rig({ profile: 'documation-m600', link: wire.link, reset_after_error: true });
  const { log } = reading(await connect());
  await expect.poll(() => log).toEqual(['<hopper-empty>']);
});
