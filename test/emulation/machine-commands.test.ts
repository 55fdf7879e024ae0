import { expect, test } from 'vitest';
import { cardOf } from '../../src/media/code.js';
import { framesOf } from '../../src/operator/api/client.js';
import { site } from '../support/chadbox.js';

const emulated = (name, profile, more = '') =>
  `[devices.${name}]\nprofile = "${profile}"\nlink = "emulated"\nspeed = 100\n${more}\n`;
const ROOM =
  emulated('rdr', 'documation-m600', 'end_of_deck_seconds = false') +
  emulated('lp', 'generic-printer', 'separators = false') +
  emulated('pch', 'ibm-029-kpgolem') +
  '[devices.pdf]\nprofile = "pdf-1403"\nlink = "folder:out"';

async function room() {
  const here = site(ROOM);
  const appliance = await here.start();
  const load = (lines) =>
    here.client.call(
      { call: 'load', device: 'rdr' },
      { upload: framesOf('cards', [lines.map((line) => cardOf(line))]) },
    );
  const state = async (name) => (await here.op('devices')).find((device) => device.name === name).state;
  return {
    ...here,
    appliance,
    load,
    state,
    printed: async () => (await here.op('paper', 'lp', 99)).sheets.flat(2),
  };
}

test('a deck that is loaded comes out on the paper, through faults that the operator makes and mends', async () => {
  const { op, load, printed, state } = await room();
  await op('fault', 'rdr', 'misread');
  await op('fault', 'lp', 'unplug');
  await load(['ONE', 'TWO']);
  await op('eof', 'rdr');
  for (const name of ['rdr', 'lp']) {
    await expect.poll(() => state(name)).toBe('fault');
    await op('repair', name);
  }
  await expect.poll(printed).toEqual(['ONE', 'TWO']);
  expect(await op('stacker', 'rdr')).toEqual({ cards: ['ONE', 'TWO'], stacked: 2, hopper: 0 });
});

test('test prints a ruler and a ripple, or punches a card, and trace shows the bytes', async () => {
  const { op, printed, client } = await room();
  await op('test', 'lp');
  await op('test', 'pch');
  await expect.poll(async () => (await printed()).at(-1)).toBe('_________');
  const [tens, units, first, second] = await printed();
  expect([tens.slice(0, 20), units.length]).toEqual(['....+....1....+....2', 132]);
  expect(second.slice(0, -1)).toBe(first.slice(1));
  await expect
    .poll(async () => (await op('stacker', 'pch')).cards)
    .toEqual([expect.stringMatching(/^&-012.{74}\*$/)]);
  const { lines } = await client.call({ call: 'op', words: ['trace', 'lp'] });
  expect(lines).toContainEqual(expect.stringMatching(/^[\d:.]+ > 2e 2e 2e 2e 2b .* \.\.\.\.\+\.\.\.\.1/));
});

test('a live trace shows both directions', async () => {
  const { client } = await room();
  const lines = [];
  const stop = new AbortController();
  const request = { call: 'op', words: ['trace', 'rdr', '600'] };
  const tracing = client.call(request, { onItem: (line) => void lines.push(line), signal: stop.signal });
  await expect.poll(() => lines.join('\n')).toMatch(/> 53 [^]*< 44 /);
  stop.abort();
  await expect(tracing).rejects.toThrow();
});

test('reading and punching at once leaves no stray blank cards', async () => {
  const { op, load } = await room();
  const deck = (name) => [`$JOB ${name}`, '$PUNCH', `${name} 1`, `${name} 2`, '$EOJ'];
  await load(['A', 'B', 'C'].flatMap(deck));
  await expect
    .poll(async () => (await op('stacker', 'pch')).cards)
    .toEqual(['A 1', 'A 2', 'B 1', 'B 2', 'C 1', 'C 2']);
});

test('after a jam, a cancel and a power cycle, the cancelled job does not go on', async () => {
  const { op, load, printed, state } = await room();
  await op('fault', 'lp', 'jam');
  await load(Array.from({ length: 60 }, () => 'CANCELLED'.padEnd(80, '.')));
  await op('eof', 'rdr');
  await expect.poll(() => state('lp'), { interval: 100 }).toBe('fault');
  await op('cancel', 1);
  await op('fault', 'lp', 'power-off');
  await op('repair', 'lp');
  await load(['NEXT']);
  await op('eof', 'rdr');
  await expect.poll(printed).toEqual(['NEXT']);
});

test('a card in doubt stops the punch until the operator has looked', async () => {
  const { op, load } = await room();
  await op('fault', 'pch', 'noise');
  await load(['$JOB P', '$PUNCH', 'FIRST', 'SECOND', '$EOJ']);
  await expect.poll(async () => JSON.stringify(await op('log'))).toMatch('card 1 is in doubt');
  expect((await op('stacker', 'pch')).stacked).toBe(1);
  await op('repunch', 1);
  await expect.poll(async () => (await op('stacker', 'pch')).cards.slice(1)).toEqual(['FIRST', 'SECOND']);
});

test.each([
  [['paper', 'pdf'], 'there is no emulated printer "pdf"; choose from lp'],
  [['fault', 'rdr', 'paper-out'], 'rdr cannot have "paper-out"; choose from'],
  [['trace', 'pdf'], 'no wire to trace'],
  [['test', 'rdr'], 'is a reader'],
  [['load', 'rdr', '../package.json'], 'there is no file or sample deck'],
])('refuses %j with the cure', async (words, message) => {
  await expect((await room()).op(...words)).rejects.toThrow(message);
});

test("the command line loads a file from the user's own folder", async () => {
  const { run, write, op } = await room();
  expect(await run('op', 'load', 'rdr', write('deck.txt', 'ONE\r\nTWO'))).toMatchObject({
    stdout: '2 cards loaded\n',
  });
  await expect.poll(async () => (await op('stacker', 'rdr')).cards).toEqual(['ONE', 'TWO']);
});
