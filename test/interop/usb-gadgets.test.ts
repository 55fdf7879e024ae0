// The built appliance, the real `usb` and `serialport` packages and Linux's own drivers, against Linux's own gadgets.
// One guest serves all the tests, which run in order.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { bootGuest } from './gadgets/guest.js';

const STALL_MS = 1000 * Number(process.env.CHADBOX_STALL_SECONDS ?? 8);
const [READY, OFF_LINE, PAPER_OUT] = [0x18, 0x08, 0x38];
const PRINTER = 'g_printer0';
const LINES = 10;

const device = (name, link, more = '') => `
  [devices.${name}]
  profile = "generic-printer"
  link = "${link}"
  separators = false
  lines = ${LINES}
  buffer = 512
  stall_seconds = 1
  ${more}`;
const CONFIG = [
  'spool = "spool"',
  device('lp', 'usb:1d6b:0104:LP-42'),
  device('adapter', 'usb:067b:2305'),
  device('xon', 'serial:/dev/ttyACM0'),
  device('dsr', 'serial:/dev/ttyACM1', 'flow_control = "dtr-dsr"'),
].join('\n');

const listing = (name, pages) =>
  Array.from({ length: pages * LINES }, (_, line) => `${name} LINE ${line + 1} `.padEnd(60, '*'));
const linesIn = (bytes) => bytes.split(/[\r\n\f]+/).filter((line) => line !== '');

const folder = mkdtempSync(join(tmpdir(), 'chadbox-'));
let guest;
const call = (...request) => guest.call(...request);
const poll = (read) => expect.poll(read, { interval: 250 });
const status = async (name) => (await call('op', 'devices')).find((each) => each.name === name);
const fault = async (name) => (await status(name)).fault;
const until = (name, state) => poll(async () => (await status(name)).state).toBe(state);
const stateOf = async (id) => (await call('op', 'jobs')).find((job) => job.id === id).state;
const done = (id) => poll(() => stateOf(id)).toBe('done');
const printed = async (machine) => linesIn(await call('got', machine));
const reached = (machine, lines) => poll(async () => (await printed(machine)).length).toBeGreaterThan(lines);

/** Nothing is missing between the two, and the second begins at the top of a page. */
async function expectResumed(machine, lines, before) {
  await poll(async () => (await printed(machine)).at(-1)).toBe(lines.at(-1));
  const after = await printed(machine);
  const from = lines.indexOf(after[0]);
  expect([from % LINES, from > 0, from < before.length]).toEqual([0, true, true]);
  expect(after).toEqual(lines.slice(from));
}

beforeAll(() => bootGuest(folder).then((booted) => (guest = booted)));
afterAll(async () => {
  await guest?.stop();
  rmSync(folder, { recursive: true, force: true });
});

test('ports lists the printer and the serial ports, with no udev', async () => {
  await call('plug', '1d6b', '0104');
  await poll(() => call('kernelLog')).toMatch(/^(?=[^]*ttyACM1)(?=[^]*usblp0)/);
  const said = await call('run', 'ports');
  expect(said).toContain('Linux Gadget (ttyACM0)\n  link = "serial:/dev/ttyACM0"\n');
  expect(said).toContain(
    'EPSON FX-890 on Linux Gadget\n  link = "usb:1d6b:0104:LP-42"\n  profile = "epson-escp"\n',
  );
});

test('the appliance takes the printer from usblp, and prints', async () => {
  await call('switchOn', PRINTER);
  await call('serve', CONFIG);
  await done(await call('print', 'lp', listing('FIRST', 2)));
  await poll(() => printed(PRINTER)).toEqual(listing('FIRST', 2));
  expect(await call('printerDriver')).toBe('usbfs');
});

test(
  'a stalled printer shows its port status, and loses and repeats no byte',
  async () => {
    const lines = listing('STALL', 5);
    await call('expect', PRINTER);
    await done(await call('print', 'lp', lines));
    await poll(() => printed(PRINTER)).toEqual(lines);
    const unbroken = await call('got', PRINTER);

    await call('expect', PRINTER, 1000);
    const job = await call('print', 'lp', lines);
    await poll(() => fault('lp')).toMatchObject({ message: expect.stringContaining('stopped taking data') });
    await call('portStatus', PAPER_OUT);
    await poll(() => fault('lp')).toMatchObject({ code: 'paper-out' });
    await call('portStatus', OFF_LINE);
    await poll(() => fault('lp')).toMatchObject({
      code: 'off-line',
      message: expect.stringContaining('ON LINE'),
    });
    await sleep(STALL_MS);
    await call('portStatus', READY);
    await call('goOn', PRINTER);
    await done(job);
    await poll(() => call('got', PRINTER)).toBe(unbroken);
  },
  300_000 + STALL_MS,
);

test('a job is cancelled while the printer is stalled, and does not go on', async () => {
  await call('expect', PRINTER, 0);
  const job = await call('print', 'lp', listing('CANCELLED', 20));
  await until('lp', 'fault');
  await call('op', 'cancel', job);
  await poll(async () => (await status('lp')).work).toBeUndefined();
  await call('goOn', PRINTER);
  await done(await call('print', 'lp', ['NEXT']));
  await poll(() => printed(PRINTER)).toContain('NEXT');
  // The gadget itself holds two transfers, of 128 bytes each. The third was waiting.
  expect(await call('got', PRINTER)).toMatch(/^[^]{256}[\r\n\f]+NEXT/);
  expect(await stateOf(job)).toBe('cancelled');
});

test('with DSR low nothing is sent, and all of it is once DSR is up', async () => {
  const lines = listing('DSR', 1);
  const job = await call('print', 'dsr', lines);
  await poll(() => fault('dsr')).toMatchObject({ message: expect.stringContaining('DSR low') });
  await call('switchOn', 'ttyGS1');
  await done(job);
  expect(await printed('ttyGS1')).toEqual(lines);
});

test('XOFF stalls a serial printer, which loses and repeats nothing', async () => {
  const lines = listing('XOFF', 5);
  await call('switchOn', 'ttyGS0');
  const job = await call('print', 'xon', lines);
  await reached('ttyGS0', 1);
  await call('say', 'ttyGS0', '\x13');
  await poll(() => fault('xon')).toMatchObject({ message: expect.stringContaining('XOFF') });
  expect((await printed('ttyGS0')).length).toBeLessThan(lines.length);
  await call('say', 'ttyGS0', '\x11');
  await done(job);
  expect(await printed('ttyGS0')).toEqual(lines);
});

test('a serial printer that is switched off drops DSR, and its job resumes at the top of a page', async () => {
  const lines = listing('POWER', 7);
  await call('expect', 'ttyGS0');
  const job = await call('print', 'xon', lines);
  await reached('ttyGS0', 3 * LINES);
  await call('switchOff', 'ttyGS0');
  await poll(() => fault('xon')).toMatchObject({ message: expect.stringContaining('DSR has dropped') });
  const before = await printed('ttyGS0');
  await call('switchOn', 'ttyGS0');
  await done(job);
  await expectResumed('ttyGS0', lines, before);
});

test('the cable is pulled in mid-job on both links, and both jobs resume on replug', async () => {
  const lines = listing('UNPLUG', 7);
  await call('expect', PRINTER, 2200);
  await call('expect', 'ttyGS0');
  const jobs = [await call('print', 'lp', lines), await call('print', 'xon', lines)];
  await reached(PRINTER, 3 * LINES);
  await reached('ttyGS0', 3 * LINES);
  await call('unplug');
  for (const name of ['lp', 'xon']) await poll(() => fault(name)).toMatchObject({ code: 'absent' });
  const before = [await printed(PRINTER), await printed('ttyGS0')];
  await call('plug', '1d6b', '0104');
  for (const machine of [PRINTER, 'ttyGS0']) await call('switchOn', machine);
  for (const job of jobs) await done(job);
  await expectResumed(PRINTER, lines, before[0]);
  await expectResumed('ttyGS0', lines, before[1]);
  expect(JSON.stringify(await call('op', 'log'))).toContain('EPSON FX-890 (usb:1d6b:0104:LP-42) has gone');
});

test('an unplug is noticed while idle, and a gadget with the ids of a PL2305 is reset after each job', async () => {
  await call('unplug');
  await until('lp', 'fault');
  await call('plug', '067b', '2305');
  await call('switchOn', PRINTER);
  await until('adapter', 'idle');
  for (const text of ['ONE', 'TWO']) await done(await call('print', 'adapter', [text]));
  expect(await printed(PRINTER)).toEqual(['ONE', 'TWO']);
  expect((await call('kernelLog')).match(/usb 1-1: reset /g)).toHaveLength(2);
});

test('the appliance stops in good order while a printer is stalled, and gives it back to usblp', async () => {
  await call('unplug');
  await call('plug', '1d6b', '0104');
  await call('switchOn', PRINTER, 500);
  await call('print', 'lp', listing('LAST', 5));
  await poll(() => fault('lp')).toMatchObject({ code: 'off-line' });
  expect(await call('shutDown')).toBe(0);
  expect(await call('printerDriver')).toBe('usblp');
});
