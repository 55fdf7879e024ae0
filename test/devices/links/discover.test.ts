import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { discover } from '../../../devices/links/discover.js';
import { chadbox } from '../../support/chadbox.js';
import { scratch } from '../../support/scratch.js';
import { FakePrinter } from './usb-fake.js';

/** A /sys and a /dev to plug things into. */
function machine() {
  const root = scratch();
  const place = (path) => (mkdirSync(dirname(join(root, path)), { recursive: true }), join(root, path));
  const file = (path, content = '') => writeFileSync(place(path), content);
  const link = (path, target) => symlinkSync(join(root, target), place(path));
  function usb(socket, attributes, face) {
    const folder = `sys/devices/usb1/${socket}`;
    const all = { idVendor: '1a86', idProduct: '7523', busnum: '1', devnum: '2', ...attributes };
    for (const [name, value] of Object.entries(all)) file(`${folder}/${name}`, value);
    file(`${folder}/${socket}:1.0/ieee1284_id`, face?.id);
    file('dev/bus/usb/001/002');
    link(`sys/bus/usb/devices/${socket}`, folder);
    link(`sys/bus/usb/devices/${socket}:1.0`, `${folder}/${socket}:1.0`);
    file(`sys/drivers/${face?.driver}/bind`);
    link(`${folder}/${socket}:1.0/driver`, `sys/drivers/${face?.driver}`);
    return `${folder}/${socket}:1.0`;
  }
  function tty(name, hardware, ...aliases) {
    file(`${hardware}/uevent`);
    link(`sys/class/tty/${name}/device`, hardware);
    file(`dev/${name}`);
    for (const alias of aliases) link(`dev/${alias}`, `dev/${name}`);
  }
  return { file, usb, tty, ports: async () => (await discover(root)).ports };
}

test('gives each serial port the name that will last', async () => {
  const { file, usb, tty, ports } = machine();
  const ftdi = { idVendor: '0403', manufacturer: 'FTDI', product: 'FT232R', serial: 'A1' };
  tty('ttyUSB0', usb('1-1', ftdi), 'serial/by-id/ftdi', 'serial/by-path/one');
  tty('ttyUSB1', usb('1-2', {}), 'serial/by-path/two');
  tty('ttyUSB2', usb('1-3', {}), 'serial/by-id/shared-by-twins', 'serial/by-path/three');
  tty('ttyAMA0', 'sys/devices/uart', 'serial0');
  tty('ttyS1', 'sys/devices/8250');
  file('sys/class/tty/ttyS1/type', '0\n');
  file('sys/class/tty/console/active', 'tty1 ttyAMA0\n');
  expect(await ports()).toMatchObject([
    { link: 'serial:/dev/serial0', problem: expect.stringContaining('console') },
    { link: 'serial:/dev/serial/by-id/ftdi', description: 'FTDI FT232R (ttyUSB0)', problem: undefined },
    { link: 'serial:/dev/serial/by-path/two', description: 'USB device 1a86:7523 (ttyUSB1)' },
    { link: 'serial:/dev/serial/by-path/three' },
  ]);
});

test('lists USB printers alone, with a profile where the device id tells', async () => {
  const { usb, ports } = machine();
  const { descriptors } = new FakePrinter();
  const adapter = { descriptors, idProduct: '7584', product: 'USB2.0-Print' };
  usb('1-1', { descriptors: new FakePrinter({ alternates: [[3, 1, 1]] }).descriptors });
  usb('1-2', { descriptors, serial: 'X9\n' }, { driver: 'usblp', id: 'MFG:OKI;CMD:IBMPPR;MDL:ML320;' });
  usb('1-3.1', adapter, { driver: 'usblp' });
  usb('1-3.2', adapter, { driver: 'usbfs' });
  expect(await ports()).toMatchObject([
    {
      link: 'usb:1a86:7523:X9',
      description: expect.stringContaining('OKI ML320'),
      profile: 'ibm-proprinter',
    },
    { link: 'usb:1a86:7584:@1-3.1', profile: undefined },
    { link: 'usb:1a86:7584:@1-3.2', description: 'USB2.0-Print (in use)' },
  ]);
});

test('a machine with no USB bus gets a note', async () => {
  expect(await discover(scratch())).toEqual({
    ports: [],
    notes: expect.arrayContaining(['this computer has no USB bus']),
  });
});

test('the command needs no config', async () => {
  const { status, stdout } = await chadbox(['ports', '--json'], { cwd: scratch() });
  expect([status, JSON.parse(stdout)]).toEqual([0, { ports: expect.any(Array), notes: expect.any(Array) }]);
});
