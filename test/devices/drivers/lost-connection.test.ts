// What a machine said or did before a connection ended must still count on the next one.
import { expect, test } from 'vitest';
import { systemClock } from '../../../src/base/clock.js';
import { site } from '../../support/chadbox.js';
import { bareWire, expectStillStopped, spyOn } from '../rig.js';

const room = (profile, wire, keys = '') =>
  site(`spool = "spool"\n[devices.it]\nprofile = "${profile}"\nlink = "${wire.link}"\n${keys}`);
const statusOf = async (room) => (await room.op('devices'))[0];
const faultOf = async (room) => (await statusOf(room)).fault?.message;
const logOf = async (room) => (await room.op('log')).map(({ text }) => text).join('\n');

/** A printer that says XOFF once, and does not say it again. */
async function outOfPaper() {
  const wire = await bareWire((_, { say }) => {
    if (wire.said) return;
    wire.said = true;
    say('\x13');
  });
  const lp = room('generic-printer', wire, 'separators = false\nstall_seconds = 1');
  const appliance = await lp.start();
  await lp.op('test', 'it');
  await expect.poll(() => faultOf(lp)).toMatch('XOFF');
  return { wire, lp, appliance };
}

test('a printer that is out of paper gets nothing after a restart, until it says XON', async () => {
  const { wire, lp, appliance } = await outOfPaper();
  await appliance.stop();
  wire.heard = '';
  await lp.start();
  await expect.poll(async () => wire.heard || faultOf(lp)).toMatch('XOFF');
  await expectStillStopped();
  expect(wire.heard).toBe('');
  wire.say('\x11');
  await expect.poll(() => wire.heard).toContain('ABC');
});

test('one that never says XON is started by the operator, from the top of the page', async () => {
  const { wire, lp } = await outOfPaper();
  await lp.op('stop', 'it');
  await lp.op('start', 'it');
  const before = wire.heard;
  await expect.poll(() => faultOf(lp)).toMatch('give "start"');
  expect(wire.heard).toBe(before);
  await lp.op('start', 'it');
  await expect.poll(() => wire.heard).toContain(`\r\f${before}`);
});

/** A CARDREAD interface with one card, whose status is the test's to set. */
async function documation(ending, after) {
  const box = { status: '\x01' };
  box.wire = await bareWire((command, { say }) => {
    if (command !== 'P') return say(box.status);
    box.status = after;
    say(`\x11${ending}${'\0'.repeat(160)}${after}`);
  });
  return box;
}

test.each([
  ['misread', '=', '\x02'],
  ['unread', '?', '\x01'],
])('a card left %s is still asked for after a clean restart', async (word, ending, after) => {
  const { wire } = await documation(ending, after);
  const rdr = room('documation-m600', wire);
  const appliance = await rdr.start();
  await expect.poll(() => faultOf(rdr)).toMatch(word);
  await appliance.stop();
  await rdr.start();
  await expect.poll(() => logOf(rdr)).toMatch('reading was cut off');
  expect((await statusOf(rdr)).state).toBe('stopped');
});

test('a last card that came garbled is asked for, although END OF FILE was pressed with the deck', async () => {
  const { wire } = await documation('?', '\x0c');
  const rdr = room('documation-m600', wire);
  await rdr.start();
  await expect.poll(() => faultOf(rdr)).toMatch('may have gone through unread');
});

test('a misread card is asked for even once the error bit has cleared', async () => {
  const box = await documation('=', '\x06');
  const rdr = room('documation-m600', box.wire);
  await rdr.start();
  await expect.poll(() => faultOf(rdr)).toMatch('misread');
  box.status = '\x04';
  box.wire.heard = '';
  await expect.poll(() => box.wire.heard).toMatch('SSS');
  expect(await faultOf(rdr)).toMatch('misread');
});

test('half a deck from a text reader does not run when its cable comes back', async () => {
  const wire = await bareWire();
  const rdr = room('text-reader', wire, 'end_of_deck_seconds = 1');
  await rdr.start();
  await expect.poll(() => wire.heard).toBe('\x11');
  wire.say('ONE\n//J JOB PASSWORD=SESAME\nTHR');
  await expect.poll(async () => (await statusOf(rdr)).work?.count).toBe(2);
  wire.cable.unplug();
  await expect.poll(() => logOf(rdr)).toMatch('card 2, "//J JOB PASSWORD=...", is the last one stored');
  // From here on, the second of silence that ends a deck takes no time.
  const { sleep } = systemClock;
  spyOn(systemClock, 'sleep').mockImplementation((ms, signal) => sleep(ms === 1000 ? 0 : ms, signal));
  let heard = '';
  await wire.cable.plug((bytes) => (heard += bytes));
  await expect.poll(() => heard).toBe('\x11');
  await expect.poll(async () => (await statusOf(rdr)).state).toBe('busy');
  expect(await rdr.op('jobs')).toEqual([]);
  wire.say('THREE\n');
  await expect.poll(() => logOf(rdr)).toMatch('3 cards');
});
