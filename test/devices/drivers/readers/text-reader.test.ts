import { expect, test } from 'vitest';
import { bareWire, reading, rig } from '../../rig.js';

async function wired(settings = {}) {
  const wire = await bareWire();
  const { connect } = await rig({ profile: 'text-reader', link: wire.link, ...settings });
  return { wire, ...reading(await connect()) };
}

test('reads from its sim', async () => {
  const { sim, connect } = await rig({ profile: 'text-reader', speed: 50 });
  sim.load('ONE\n\n~THREE ¬¢');
  sim.pressEndOfFile();
  await expect.poll(reading(await connect()).deck).toEqual(['ONE', '', '~THREE ¬¢', '<end-of-file>']);
});

test('CR, LF and CR LF each end one card, however the bytes are cut', async () => {
  const { wire, deck } = await wired();
  wire.say('A\rB\n\nC\r');
  await expect.poll(deck).toEqual(['A', 'B', '', 'C']);
  wire.say('\n\0\0D\x1a');
  await expect.poll(deck).toEqual(['A', 'B', '', 'C', 'D', '<end-of-file>']);
});

test('keeps a last card that has no line end', async () => {
  const { wire, log } = await wired();
  wire.say('LAST');
  await expect.poll(() => log.slice(-2)).toEqual(['LAST', '<hopper-empty>']);
});

test('names a line that is too long, however long, and cuts it only on request', async () => {
  const strict = await wired();
  strict.wire.say(`OK\n${'X'.repeat(3000)}\nNEXT\n`);
  await expect.poll(strict.deck).toEqual(['OK', 'X'.repeat(80), 'NEXT']);
  expect(strict.flaws).toEqual([expect.stringMatching(/^line 2, column 81: .*long_lines/)]);
  const lenient = await wired({ long_lines: 'truncate' });
  lenient.wire.say(`${'X'.repeat(90)}\n`);
  await expect.poll(lenient.deck).toEqual(['X'.repeat(80)]);
  expect(lenient.flaws).toEqual([]);
});
