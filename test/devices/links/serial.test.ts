import { spawn } from 'node:child_process';
import { closeSync, constants, openSync, readSync, realpathSync, writeFileSync, writeSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { systemClock } from '../../../src/base/clock.js';
import { SerialConnection, serialLink } from '../../../devices/links/serial.js';
import { scratch } from '../../support/scratch.js';
import { bareWire, never } from '../rig.js';

const LINE = { baud: 9600, data_bits: 8, parity: 'none', stop_bits: 1 };

async function open(path) {
  const got = [];
  const connection = await serialLink(path).open(LINE, (bytes) => got.push(...bytes), never);
  onTestFinished(() => connection.close());
  return { connection, got };
}

/** A pseudo-terminal with no symbolic link, whose master is read only when the test says so. */
function rawPair() {
  const pair = createRequire(import.meta.url)('@lydell/node-pty/requireBinary.js')
    .requireBinary('pty.node')
    .open(80, 24);
  const slave = openSync(pair.pty, constants.O_RDWR | constants.O_NOCTTY);
  closeSync(pair.slave);
  onTestFinished(() => closeSync(slave));
  return pair;
}

test('a write that has to wait finishes although input keeps arriving', async () => {
  const { master, pty } = rawPair();
  const { connection, got } = await open(pty);
  let taken = 0;
  let sent = 0;
  const farEnd = setInterval(() => {
    sent += writeSync(master, 'x');
    try {
      taken += readSync(master, Buffer.alloc(4096));
    } catch {
      // Nothing has come yet.
    }
  }, 1);
  onTestFinished(() => closeSync(master));
  await connection.write(Buffer.alloc(200_000, 'A'), never);
  await expect.poll(() => taken).toBe(200_000);
  clearInterval(farEnd);
  await expect.poll(() => got.length).toBe(sent);
});

test('a hang-up while input is arriving loses the link', async () => {
  const { master, pty } = rawPair();
  const { connection, got } = await open(pty);
  writeSync(master, 'first');
  await expect.poll(() => got.length).toBe(5);
  writeSync(master, Buffer.alloc(3000, 'x'));
  closeSync(master);
  await expect.poll(() => connection.lost.reason?.code).toBe('unplugged');
  await expect(connection.write(Buffer.of(1), never)).rejects.toThrow('has gone');
});

test('a hang-up ends a write that is waiting, and so does an abort', async () => {
  const { master, pty } = rawPair();
  const { connection } = await open(pty);
  await expect(connection.write(Buffer.alloc(1 << 20), AbortSignal.timeout(20))).rejects.toThrow('aborted');
  const writing = connection.write(Buffer.alloc(1 << 20), never);
  closeSync(master);
  await expect(writing).rejects.toThrow('has gone');
});

test('an idle link notices an unplug, even when a child process holds a copy of the master', async () => {
  const wire = await bareWire();
  const child = spawn('sleep', ['60']);
  onTestFinished(() => void child.kill());
  const { connection } = await open(wire.cable.path);
  wire.cable.unplug();
  await expect.poll(() => connection.lost.aborted).toBe(true);
});

test('all 256 bytes pass both ways, XON and XOFF among them', async () => {
  const wire = await bareWire();
  const { connection, got } = await open(wire.cable.path);
  const all = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));
  wire.cable.send(all);
  await expect.poll(() => got).toEqual([...all]);
  await connection.write(all, never);
  await expect.poll(() => wire.heard).toBe(all.toString('latin1'));
});

test('a pseudo-terminal has no modem lines, and that is no error', async () => {
  const { connection } = await open((await bareWire()).cable.path);
  expect(await connection.modemLines()).toBeUndefined();
  expect(connection.lost.aborted).toBe(false);
});

test('says why a port will not open', async () => {
  const file = join(scratch(), 'file');
  await expect(open(file)).rejects.toThrow('is not there; plug the device in');
  writeFileSync(file, '');
  await expect(open(file)).rejects.toThrow('not a serial port');
  const port = realpathSync((await bareWire()).cable.path);
  const { connection } = await open(port);
  await expect(open(port)).rejects.toThrow('in use by another program');
  await connection.close();
  await open(port);
});

test('a port with modem lines gives an Arduino two seconds to restart, and a pseudo-terminal does not', async () => {
  const sleep = vi.spyOn(systemClock, 'sleep').mockResolvedValue();
  onTestFinished(() => vi.restoreAllMocks());
  await open((await bareWire()).cable.path);
  expect(sleep).not.toHaveBeenCalled();
  vi.spyOn(SerialConnection.prototype, 'modemLines').mockResolvedValue({
    cts: false,
    dsr: false,
    dcd: false,
  });
  await open((await bareWire()).cable.path);
  expect(sleep).toHaveBeenCalledWith(2000, never);
});
