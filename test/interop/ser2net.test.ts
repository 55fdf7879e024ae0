// The tcp: link against the real ser2net, with a firmware sim on its serial side.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { startSim } from '../../firmware-sims/start.js';
import { numbered } from '../support/cards.js';
import { site } from '../support/chadbox.js';
import { scratch } from '../support/scratch.js';

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

async function room(profile, { accepter = 'tcp', keys = '', speed = 12 } = {}) {
  const folder = scratch();
  const sim = await startSim(profile, join(folder, 'tty'), { speed });
  onTestFinished(() => sim.stop());
  const port = await freePort();
  const it = site(
    `spool = "spool"\n[devices.it]\nprofile = "${profile}"\nlink = "tcp:127.0.0.1:${port}"\n${keys}`,
    folder,
  );
  it.write(
    'ser2net.yaml',
    `connection: &it\n  accepter: ${accepter},127.0.0.1,${port}\n  connector: serialdev,${sim.path},9600n81,local\n`,
  );
  async function ser2net() {
    const child = spawn('/usr/sbin/ser2net', ['-n', '-u', '-c', join(folder, 'ser2net.yaml')], {
      stdio: 'ignore',
    });
    await once(child, 'spawn');
    const closed = once(child, 'close');
    const stop = () => (child.kill('SIGKILL'), closed);
    onTestFinished(stop);
    return stop;
  }
  const status = async () => (await it.op('devices'))[0];
  const fault = async () => (await status()).fault?.message;
  await it.start();
  return { ...it, sim, ser2net, status, fault };
}

const PRINTER = { keys: 'baud = 115200\nseparators = false\nstall_seconds = 1' };
const LINES = numbered(660, 'LINE').map((line) => line.padEnd(70, '*'));

test('XON and XOFF come through, so a printer that runs out of paper loses nothing', async () => {
  const { ser2net, fault, run, write, sim } = await room('generic-printer', PRINTER);
  await expect.poll(fault).toContain('nothing is listening');
  await ser2net();
  const printing = run('print', write('it.txt', LINES.join('\n')), '--from', 'text', '--wait');
  await expect.poll(() => sim.paper.lines.length).toBeGreaterThan(0);
  sim.inject('paper-out');
  await expect.poll(fault).toContain('XOFF');
  await sim.repair();
  expect((await printing).status).toBe(0);
  await expect.poll(() => sim.paper.lines).toEqual(LINES);
});

test('a job stays in the spool while ser2net is down, and resumes at the top of a page', async () => {
  const { ser2net, fault, run, write, sim } = await room('generic-printer', PRINTER);
  const stop = await ser2net();
  const printing = run('print', write('it.txt', LINES.join('\n')), '--from', 'text', '--wait');
  await expect.poll(() => sim.paper.pages.length).toBeGreaterThan(2);
  await stop();
  await expect.poll(fault).toContain('nothing is listening');
  await ser2net();
  expect((await printing).status).toBe(0);
  const wholePages = () => new Set(sim.paper.pages.map((page) => page.join('\n')));
  const pages = Array.from({ length: 10 }, (_, page) => LINES.slice(66 * page, 66 * page + 66).join('\n'));
  await expect.poll(() => pages.filter((page) => !wholePages().has(page))).toEqual([]);
});

test('every byte value comes through, so a binary deck is read as it is', async () => {
  const { ser2net, run, sim, status, folder } = await room('documation-m1000');
  await ser2net();
  const deck = [0, 1, 2, 3].map((card) =>
    Uint16Array.from({ length: 80 }, (_, at) => ((card * 80 + at) & 255) << 4),
  );
  const reading = run('read', 'box.bin');
  await expect.poll(async () => (await status()).work?.count).toBe(0);
  sim.load(deck);
  sim.pressEndOfFile();
  expect((await reading).status).toBe(0);
  const bytes = readFileSync(join(folder, 'box.bin'));
  const columns = Array.from({ length: bytes.length / 2 }, (_, at) => bytes.readUInt16LE(2 * at) >> 4);
  expect(columns).toEqual(deck.flatMap((card) => [...card]));
});

test('says so when the serial port is missing', async () => {
  const { ser2net, fault, sim } = await room('generic-printer');
  sim.unplug();
  await ser2net();
  await expect.poll(fault).toContain('hung up at once');
});

test('says so when the port is set to Telnet', async () => {
  const { ser2net, fault } = await room('generic-printer', { accepter: 'telnet,tcp' });
  await ser2net();
  await expect.poll(fault).toContain('speaks Telnet');
});
