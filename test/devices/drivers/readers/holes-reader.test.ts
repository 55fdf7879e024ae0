import { expect, test } from 'vitest';
import { bareWire, plan, reading, rig } from '../../rig.js';

async function wired(settings = {}, answer = undefined) {
  const wire = await bareWire(answer);
  const { connect, panel } = await rig({ profile: 'holes-reader', link: wire.link, ...settings });
  return { wire, panel, ...reading(await connect()) };
}

const line = (digits) => digits.padEnd(240, '0');
/** From Python's binascii.crc_hqx. */
const CHECKED = `${line('900100')}*C370`;

test('reads cards, and passes over comments and a greeting', async () => {
  const { wire, deck, flaws, panel } = await wired();
  wire.say(
    `Hello\r\n# a comment\r\n${line('900000001')}\r\n${line('aB1').replace(/.../g, '$& ')}\n${CHECKED}\n!END\n`,
  );
  await expect.poll(deck).toEqual(['A 9', '\ufffd', 'A1', '<end-of-file>']);
  expect(flaws).toEqual([]);
  expect(panel.notes).toEqual([expect.stringContaining('Hello')]);
});

test.each([
  [CHECKED.replace('900', '880'), {}, 'checksum is wrong'],
  [line('900'), { checksum: true }, 'has no checksum'],
  [line('900').slice(1), {}, '239 hex digits'],
  [CHECKED.slice(-28), {}, '23 hex digits'],
  ['4p8'.repeat(80), {}, 'not a line of hex digits'],
  [`# card 2${CHECKED}`, {}, 'not a line of hex digits'],
  [`${CHECKED}\n!JAM\n!END`, {}, 'ended without it'],
  [line('90?'), {}, 'not a line of hex digits'],
])('a damaged card is flawed: %#', async (text, settings, flaw) => {
  const { wire, flaws } = await wired(settings);
  wire.say(`${text}\n`);
  await expect.poll(() => flaws).toEqual([expect.stringContaining(flaw)]);
});

test('a jam is shown with its reason, and the hopper does not count as empty until a card has come', async () => {
  const { wire, panel, log } = await wired();
  await expect.poll(() => log).toEqual(['<hopper-empty>']);
  wire.say(`${line('900')}\n!JAM pick \x1b[2Jcheck\n`);
  await expect.poll(() => panel.shown?.message).toMatch(/^a card was not read \(pick [^\x1b]*check\)/);
  wire.say('!READY\n');
  await expect.poll(() => panel.shown).toBeUndefined();
  expect(log.at(-1)).toBe('A');
  wire.say(`${line('880')}\n`);
  await expect.poll(() => log.slice(-2)).toEqual(['B', '<hopper-empty>']);
});

test.each([
  [
    { format: 'packed', header: "'800' CR LF", trailer: "'808'" },
    `junk800\r\n${'\x90\x01\x00'.padEnd(120, '\0')}808`,
  ],
  [{ format: 'little-endian', rows: '9 8 7 6 5 4 3 2 1 0 11 12' }, '\x09\x00\x08\x00'.padEnd(160, '\0')],
  [{ format: 'big-endian', rows: '- - 12 11 0 1 2 3 - - 4 5 6 7 8 9' }, '\xa4\x40\x04\x00'.padEnd(160, '\0')],
])('reads the wire %j', async (settings, bytes) => {
  const { wire, deck, flaws } = await wired(settings);
  wire.say(bytes + bytes);
  await expect.poll(deck).toEqual(['A1', 'A1']);
  expect(flaws).toEqual([]);
});

test("asks texane's interface for each card, and heeds its alarm word", async () => {
  const reply = (alarms) => `${alarms}\0\x00\x09`.padEnd(162, '\0');
  const replies = ['\0', '\x04', '\0'];
  const settings = { format: 'little-endian', request: 'NUL', status_bytes: 2, empty_bits: 2 };
  const { wire, deck, panel, log } = await wired(settings, (_, { say }) =>
    say(reply(replies.shift() ?? '\x02')),
  );
  const faults = [];
  panel.fault = ({ message }) => faults.push(message);
  await expect.poll(deck).toHaveLength(2);
  await expect.poll(() => log.at(-1)).toBe('<hopper-empty>');
  expect(deck()).toEqual(['A', 'A']);
  expect(faults).toEqual([expect.stringContaining('status 4')]);
  expect(wire.heard).toMatch(/^\0+$/);
});

test('a frame that lacks a byte is flawed', async () => {
  const { wire, flaws } = await wired({ format: 'packed' });
  wire.say('\x90'.repeat(119));
  await expect.poll(() => flaws).toEqual([expect.stringContaining('only 119 of its 120 bytes')]);
});

test.each([
  [{ rows: '12 11 0 1 2 3 4 5 6 7 8 8' }, 'each of the rows'],
  [{ header: 'STX' }, 'header'],
  [{ format: 'packed', checksum: true }, 'checksum'],
])('refuses the profile %j', async (settings, complaint) => {
  await expect(plan({ profile: 'holes-reader', link: 'emulated', ...settings })).rejects.toThrow(complaint);
});
