import { expect, test } from 'vitest';
import { parseUsbAddress } from '../../../devices/links/usb-address.js';
import { deviceIdText, parseDeviceId, portStatusOf } from '../../../devices/links/usb-class.js';
import { identify, usbLink } from '../../../devices/links/usb.js';
import { never, plan, rig } from '../rig.js';
import { busOf, FakePrinter } from './usb-fake.js';

const PL2305 = { vendorId: 0x067b, productId: 0x2305 };
const ALL_PROTOCOLS = [1, 2, 3].map((protocol) => [7, 1, protocol]);
const open = (address, bus) => usbLink(parseUsbAddress(address), bus).open({}, () => {}, never);

async function opened(changes = {}, address = '04b8:0046') {
  const printer = new FakePrinter(changes);
  const connection = await open(address, busOf(printer));
  const write = (text, signal = never) => connection.write(Buffer.from(text), signal);
  return { printer, connection, write };
}

test.each([
  ['a printer that usblp has', {}, '04b8:0046', 'detach claim release attach'],
  ['a printer that nothing has', { driver: undefined }, '04B8:0046', 'claim release'],
  ['one with no device id', { id: undefined }, '04b8:0046', 'detach claim release attach'],
  ['an unconfigured one', { active: 0, driver: undefined }, '04b8:0046', 'configuration 1 claim release'],
  [
    'two-way before one-way',
    { alternates: ALL_PROTOCOLS },
    '04b8:0046',
    'detach claim alternate 1 release attach',
  ],
  ['a PL2305', { ...PL2305, alternates: ALL_PROTOCOLS }, '067b:2305', 'detach claim alternate 0 release'],
  ["Epson's own interface", { productId: 0x0005 }, '04b8:0005', 'detach claim release'],
  ['a CH340S', { vendorId: 0x1a86, productId: 0x7584 }, '1a86:7584', 'detach claim release'],
  [
    'a vendor-class Epson',
    { productId: 0x0202, alternates: [[255, 255, 255]], driver: undefined },
    '04b8:0202',
    'claim release',
  ],
])('opens and closes %s', async (_, changes, address, steps) => {
  const { printer, connection, write } = await opened(changes, address);
  await write('HELLO');
  await connection.close();
  expect([printer.paper, printer.log.join(' ')]).toEqual(['HELLO', steps]);
});

test('tells twins apart by serial number or socket, and does not guess', async () => {
  const twins = [1, 2, 3].map((n) => new FakePrinter({ serialNumber: `S:${n}`, ports: [1, n] }));
  await expect(open('04b8:0046', busOf(...twins))).rejects.toThrow('more than one device');
  await open('04b8:0046:S:2', busOf(...twins));
  await open('04b8:0046:@1-1.3', busOf(...twins));
  expect(twins.map(({ driver }) => driver)).toEqual(['usblp', 'usbfs', 'usbfs']);
});

test.each([
  [{ productId: 1 }, 'usb:04b8:0046 is not there'],
  [{ driver: 'usbfs' }, 'in use by another program'],
  [{ alternates: [[2, 2, 1]] }, 'is not a USB printer'],
  [{ alternates: [[7, 1, 3]] }, 'is not a USB printer'],
  [{ open: () => Promise.reject(new Error('open error: permission denied (errno 13)')) }, 'no permission'],
])('says why it cannot open, and leaves the device as it was: %j', async (changes, message) => {
  const printer = new FakePrinter(changes);
  await expect(open('04b8:0046', busOf(printer))).rejects.toThrow(message);
  expect(printer.log).toEqual([]);
});

test('a printer that stalls for a day loses and repeats no byte', async () => {
  const { printer, connection, write } = await opened({ stalled: true, status: 0x38 });
  const writing = write('HELLO');
  expect(await connection.portStatus()).toBe('paper-out');
  await expect.poll(() => printer.paper).toBe('H');
  printer.pass(86_400_000);
  printer.goOn();
  await writing;
  expect(printer.paper).toBe('HELLO');
});

test('a cancel withdraws the transfer that a stalled printer has not taken', async () => {
  const { printer, connection, write } = await opened({ stalled: true });
  const cancel = new AbortController();
  const writing = write('CANCELLED', cancel.signal);
  await expect.poll(() => printer.paper).toBe('C');
  cancel.abort(new Error('cancelled'));
  await expect(writing).rejects.toThrow('cancelled');
  await connection.discard();
  printer.goOn();
  await write(' NEXT');
  await connection.close();
  expect([printer.paper, printer.driver]).toEqual(['C NEXT', 'usblp']);
});

test.each([
  ['Disconnected', 'EPSON FX-890 (usb:04b8:0046) has gone', false],
  ['Stall', 'refused data', true],
])('a transfer that ends in %s is a fault, and is not sent again', async (why, message, cleared) => {
  const { printer, write } = await opened({ stalled: true });
  const writing = write('HELLO');
  await expect.poll(() => printer.paper).toBe('H');
  printer.fail(why);
  await expect(writing).rejects.toThrow(message);
  expect([printer.paper, printer.log.includes('clear halt')]).toEqual(['H', cleared]);
});

test('an unplug is noticed while idle', async () => {
  const { printer, connection } = await opened();
  printer.unplug();
  expect(connection.lost.reason).toMatchObject({ code: 'unplugged' });
});

test('a PL2305 is reset after a job, but not while its printer has stopped', async () => {
  const { printer, connection, write } = await opened({ ...PL2305, status: 0x38 }, '067b:2305');
  await write('ONE');
  await connection.finish(never);
  expect(printer.log).not.toContain('reset');
  printer.status = 0x18;
  await connection.finish(never);
  await write('TWO');
  expect([printer.paper, printer.log.join(' ')]).toEqual([
    'ONETWO',
    'detach claim reset release detach claim',
  ]);
});

test('asking for the device id leaves the printer as it was', async () => {
  const printer = new FakePrinter();
  expect(await identify(parseUsbAddress('04b8:0046'), busOf(printer))).toMatchObject({
    name: 'EPSON FX-890',
  });
  expect(printer.driver).toBe('usblp');
});

test('reads the status byte', () => {
  expect([0x18, 0x20, 0x08, 0x10].map(portStatusOf)).toEqual(['ready', 'paper-out', 'off-line', 'error']);
});

test.each([
  ['\x00\x14MFG:IBM;MDL:4201;X\0\0\0', 'IBM 4201'],
  ['\x25\x00MANUFACTURER:Oki; MODEL:OKI ML 320;', 'OKI ML 320'],
  ['\x00\x02MFG:IBM;MDL:4201;', undefined],
  ['', undefined],
])('reads the device id %j', (reply, name) => {
  expect(parseDeviceId(deviceIdText(Buffer.from(reply, 'latin1')))?.name).toBe(name);
});

test('the real package gives a fault, not a crash, whether or not this machine has a USB bus', async () => {
  const { connect } = await rig({ profile: 'generic-printer', link: 'usb:ffff:fffe' });
  await expect(connect()).rejects.toThrow(/has no USB bus|is not there/);
});

test('a link of the wrong form is refused with the right one', async () => {
  await expect(plan({ profile: 'generic-printer', link: 'usb:epson' })).rejects.toThrow(
    'usb:VID:PID[:SERIAL]',
  );
});
