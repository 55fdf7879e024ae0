import { execFileSync } from 'node:child_process';
import { mkdirSync, realpathSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { describeLimits, whyUnfit } from '../../../devices/links/port-limits.js';
import { refusedSettings } from '../../../devices/links/serial-setup.js';
import { serialLink } from '../../../devices/links/serial.js';
import { loadConfig } from '../../../src/appliance/config.js';
import { site } from '../../support/chadbox.js';
import { scratch } from '../../support/scratch.js';
import { bareWire, never } from '../rig.js';

const PLAIN = { baud: 9600, data_bits: 8, parity: 'none', stop_bits: 1 };
const TELETYPE = { baud: 110, data_bits: 7, parity: 'even', stop_bits: 2 };
const stty = (path) => execFileSync('stty', ['-F', path, '-a'], { encoding: 'utf8' });

test("a second opener is refused before it has changed the first one's line", async () => {
  const { path } = (await bareWire()).cable;
  const first = await serialLink(path).open(
    { ...PLAIN, stop_bits: 2, flow_control: 'rts-cts' },
    () => {},
    never,
  );
  onTestFinished(() => first.close());
  await expect(serialLink(path).open(PLAIN, () => {}, never)).rejects.toThrow('in use');
  expect(stty(path)).toMatch(/ cstopb .* crtscts/s);
});

test('the port is set to port_baud', async () => {
  const { path } = (await bareWire()).cable;
  const connection = await serialLink(path).open({ ...PLAIN, baud: 45.45, port_baud: 600 }, () => {}, never);
  onTestFinished(() => connection.close());
  expect(stty(path)).toContain('speed 600 baud');
});

test('a config cannot name one port twice, however it spells it', async () => {
  const { path } = (await bareWire()).cable;
  const device = (name, port) => `[devices.${name}]\nprofile = "generic-printer"\nlink = "serial:${port}"\n`;
  await expect(loadConfig(site(device('a', path) + device('b', realpathSync(path))).file)).rejects.toThrow(
    'a has that link',
  );
});

test('the settings that a port has not taken are named', async () => {
  // A pseudo-terminal takes no parity and no character size, as some real ports do not.
  const { path } = (await bareWire()).cable;
  const connection = await serialLink(path).open(TELETYPE, () => {}, never);
  onTestFinished(() => connection.close());
  expect(refusedSettings(TELETYPE, stty(path), 300)).toEqual([
    '110 baud (it runs at 300)',
    '7 data bits',
    'even parity',
  ]);
  expect(refusedSettings(PLAIN, stty(path), 9615)).toEqual([]);
});

test.each([
  ['ftdi_sio', 'FTDI adapter, which cannot do 110 baud; use another'],
  ['bcm2835-aux-uart', 'cannot do 110 baud or parity or a second stop bit; put dtoverlay'],
])('a port of %s is known to be unfit for a Teletype', (driver, complaint) => {
  const root = scratch();
  for (const folder of ['sys/class/tty/ttyX/device', `drivers/${driver}`])
    mkdirSync(join(root, folder), { recursive: true });
  symlinkSync(join(root, 'drivers', driver), join(root, 'sys/class/tty/ttyX/device/driver'));
  const path = join(root, 'ttyX');
  writeFileSync(path, '');
  expect(whyUnfit(path, TELETYPE, root).message).toContain(complaint);
  expect(whyUnfit(path, PLAIN, root)).toBeUndefined();
  expect(describeLimits(path, root)).toContain('goes no lower than');
});
