import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { plan, rig } from '../devices/rig.js';
import { scratch } from '../support/scratch.js';

const printer = { profile: 'generic-printer', link: 'serial:tty' };

test("a user's profile extends a built-in one, and the device's section has the last word", async () => {
  const home = scratch();
  writeFileSync(join(home, 'mine.toml'), 'extends = "generic-printer"\ncolumns = 80\nlines = 72\n');
  const { device } = await rig({ ...printer, profile: 'mine.toml', lines: 48, separators: false }, home);
  expect(device).toMatchObject({ separators: false, paper: { columns: 80, lines: 48 } });
});

test.each([
  [
    { ...printer, profile: 'lp' },
    /chadbox.toml: devices.it.profile: there is no profile "lp"; .*generic-printer/,
  ],
  [{ link: 'emulated' }, /devices.it.profile: is missing/],
  [{ ...printer, boud: 300 }, /chadbox.toml: devices.it.boud: no such key; the keys here are .*baud/],
  [{ ...printer, parity: 'mark' }, /devices.it.parity: must be "none" or "even" or "odd"/],
  [{ ...printer, start: 'ESC FOO' }, /devices.it.start: "FOO" is no byte/],
  [{ ...printer, link: '/dev/ttyUSB0' }, /devices.it.link: .*serial:PATH.*emulated/],
  [{ ...printer, tape: [[1], [70]] }, /devices.it.tape: has a hole beyond/],
  [{ ...printer, speed: 2 }, /devices.it.speed: is only for/],
  [{ ...printer, host: 'mvs' }, /devices.it.host: only a reader/],
  [{ profile: 'pdf-1403', link: 'emulated' }, /devices.it.link: .*folder:DIR/],
  [{ ...printer, link: 'emulated', sim: { bufer: 1 } }, /devices.it.sim.bufer: no such key/],
])('names the file, the key and what is allowed: %j', async (table, message) => {
  await expect(plan(table)).rejects.toThrow(message);
});

test.each([
  ['extends = "generic-printer"\ncolumns = "wide"', /mine.toml: columns: must be a number/],
  ['extends = "mine.toml"', /mine.toml: extends: .*circle/],
  ['columns = 80', /mine.toml: driver: is missing/],
])('blames a profile for its own mistake: %j', async (text, message) => {
  const home = scratch();
  writeFileSync(join(home, 'mine.toml'), text);
  await expect(plan({ ...printer, profile: 'mine.toml' }, home)).rejects.toThrow(message);
});

test('planning makes nothing, and a missing device starts', async () => {
  const home = scratch();
  await plan({ profile: 'pdf-1403', link: 'folder:listings' }, home);
  const { connect } = await rig(printer, home);
  await expect(connect()).rejects.toMatchObject({ code: 'absent' });
  expect(readdirSync(home)).toEqual([]);
});
