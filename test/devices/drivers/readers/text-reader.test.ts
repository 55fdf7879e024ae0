import { expect, onTestFinished, test } from 'vitest';
import { driver } from '../../../../devices/drivers/readers/text-reader.js';
import { serialLink } from '../../../../devices/links/serial.js';
import { bareWire, never, reading, rig } from '../../rig.js';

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

test("an Arduino's greeting is noted, and is no card", async () => {
  const wire = await bareWire();
  const { connect, panel } = await rig({ profile: 'text-reader', link: wire.link, banner: ['M1000 OK'] });
  const { deck } = reading(await connect());
  wire.say('Card reader v1.2\r\n\r\nInsert a deck\r\nONE\r\nM1000 OK\r\nREADY FOR TWO\r\n');
  await expect.poll(deck).toEqual(['ONE', 'READY FOR TWO']);
  expect(panel.notes[0]).toBe('start-up text was dropped: "Card reader v1.2"');
});

test('whatever comes while the link waits for a restart is dropped', async () => {
  const wire = await bareWire();
  const link = {
    async open(line, receive, signal) {
      receive(Buffer.from('HELLO\r\nUNENDED'));
      return serialLink(wire.cable.path).open(line, receive, signal);
    },
  };
  const session = await driver.create(driver.settings.parse({}), link, 1).connect({}, never);
  onTestFinished(() => session.close());
  wire.say('ONE\r\n');
  await expect.poll(reading(session).deck).toEqual(['ONE']);
});

test.each([
  ['CARD READER V1.0 READY', []],
  ['C     READER TEST, VERSION 2', ['C     READER TEST, VERSION 2']],
])('a first line of %j gives %j', async (line, cards) => {
  const { wire, deck } = await wired();
  wire.say(`${line}\r\nEND\r\n`);
  await expect.poll(deck).toEqual([...cards, 'END']);
});
