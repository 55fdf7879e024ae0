import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { systemClock } from '../../src/base/clock.js';
import { gather } from '../../src/media/batches.js';
import { textOf } from '../../src/media/code.js';
import { bareWire } from '../devices/rig.js';
import { CHADBOX, site } from '../support/chadbox.js';

const EVERY_VALUE = Buffer.from(Array.from({ length: 256 }, (_, at) => (at + 1) % 256));
const device = (name, profile, rest) => `[devices.${name}]\nprofile = "${profile}"\n${rest}\n`;
const OWN_LINES = ['reader', 'punch']
  .map((kind) => device(`pt${kind[0]}`, `tape-${kind}`, 'link = "emulated"\nspeed = 20'))
  .join('');
const ASR_33 =
  device('tty', 'teletype-33', 'link = "emulated"\nspeed = 100\nconsole = true\nseparators = false') +
  ['reader', 'punch']
    .map((kind) => device(`pt${kind[0]}`, `teletype-33-${kind}`, 'link = "printer:tty"'))
    .join('');

async function room(config) {
  const place = site(config);
  const { spool, devices, dispatcher } = await place.start();
  await expect
    .poll(() => dispatcher.devices.every((station) => station.status().state === 'idle'))
    .toBe(true);
  /** Resolves once `read` is waiting for its tape. */
  async function read(...flags) {
    const child = spawn(process.execPath, [CHADBOX, 'read', '--to', 'raw', 'out.ptp', ...flags], {
      cwd: place.folder,
    });
    onTestFinished(() => void child.kill());
    let stdout = '';
    child.stdout.on('data', (text) => (stdout += text));
    const closed = once(child, 'close');
    await once(child.stderr, 'data');
    return async () => ({
      status: (await closed)[0],
      stdout,
      rows: readFileSync(join(place.folder, 'out.ptp')),
    });
  }
  const deckOf = async (id) =>
    (await gather(spool.documents.read(spool.jobs.get(id).deck))).map((card) => textOf(card));
  return { ...place, spool, devices, read, deckOf, sim: (name) => devices.get(name).sim };
}

test.each([
  ['their own lines', OWN_LINES, EVERY_VALUE],
  ["an ASR-33's line", ASR_33, Buffer.concat([EVERY_VALUE, Buffer.of(0x14)])],
])('all 256 values go through a punch and a reader on %s', async (_, config, expected) => {
  const { run, op, write, read, sim } = await room(config);
  expect((await run('punch', '--from', 'raw', write('in.ptp', EVERY_VALUE), '--wait')).status).toBe(0);
  await expect.poll(() => sim('ptp').rows.length).toBe(expected.length);
  const result = await read();
  await op('thread', 'ptr', 'ptp');
  expect(await result()).toMatchObject({ status: 0, rows: expected });
});

test('--verify names a misread row, and keeps both readings', async () => {
  const { read, sim, folder } = await room(OWN_LINES);
  const result = await read('--verify');
  sim('ptr').loadTape(EVERY_VALUE);
  sim('ptr').loadTape(Buffer.from(EVERY_VALUE).fill(0x42, 9, 10));
  expect(await result()).toMatchObject({
    status: 1,
    stdout: expect.stringContaining('row 10: 0A, then 42'),
    rows: EVERY_VALUE,
  });
  expect(readFileSync(join(folder, 'out.second.ptp'))[9]).toBe(0x42);
});

test('on an ASR-33, a deck is punched, read back as a job, and never taken for commands', async () => {
  const { run, op, write, spool, sim, deckOf } = await room(ASR_33);
  await run('punch', write('deck.txt', 'PURGE 1\nY\n'), '--wait');
  await expect.poll(() => sim('ptp').rows.at(-1)).toBe(0x14);
  await op('thread', 'ptr', 'ptp');
  await expect.poll(() => spool.jobs.find(2)).toBeDefined();
  expect(await deckOf(2)).toEqual(['PURGE 1', 'Y']);
  expect(spool.jobs.find(1)).toBeDefined();
  await op('type', 'tty', 'HELP ACK');
  await expect.poll(() => sim('tty').paper.lines.join('\n')).toContain('ACKNOWLEDGE A PINNED');
  expect(sim('ptp').rows).toEqual([]);
});

test('two NULs from the keyboard do not turn the commands after them into a tape', async () => {
  const { sim, spool, devices } = await room(ASR_33);
  const line = { sent: [], received: [] };
  devices.get('tty').tap.listen((direction, bytes) => line[direction].push(...bytes));
  // Keys are lost until the console has started, which its answer to a carriage return shows.
  const answerToReturn = () => (sim('tty').type('\r'), line.sent);
  await expect.poll(answerToReturn, { interval: 200 }).toContain(0x0a);
  sim('tty').type('\0\0');
  await expect.poll(() => line.received.slice(-2)).toEqual([0, 0]);
  // The typist pauses, which a tape reader never does.
  const { now } = systemClock;
  const later = vi.spyOn(systemClock, 'now').mockImplementation(() => now() + 600);
  onTestFinished(() => later.mockRestore());
  sim('tty').type('HELP ACK\r');
  await expect.poll(() => sim('tty').paper.lines.join('\n')).toContain('ACKNOWLEDGE A PINNED');
  expect(spool.jobs.list({ limit: 1 })).toEqual([]);
});

test("an ASR-33's punch that a crash left on is switched off before anything is printed", async () => {
  const wire = await bareWire();
  await room(ASR_33.replace('link = "emulated"\nspeed = 100', `link = "${wire.link}"`));
  await expect.poll(() => wire.heard).toBe('\x14\x11');
});

test('a binary tape makes no job, and the operator is told how to keep it', async () => {
  const { run, write, spool } = await room(OWN_LINES);
  await run('op', 'load', 'ptr', write('in.ptp', EVERY_VALUE));
  await expect.poll(() => spool.messages.pinned(1)[0]?.text).toMatch(/is not text.*read --to raw/);
  expect(spool.jobs.list({ limit: 1 })).toEqual([]);
});

test('a tape cut off in mid-punch waits for the operator, and is punched again from its start', async () => {
  const { run, op, write, spool, sim } = await room(OWN_LINES);
  const tape = Buffer.concat(Array(8).fill(EVERY_VALUE));
  const punch = sim('ptp');
  punch.onRow = () => punch.rows.length === 100 && setImmediate(() => punch.unplug());
  await run('punch', '--from', 'raw', write('in.ptp', tape));
  await expect.poll(() => spool.outputs.of(1)[0].state).toBe('in-doubt');
  punch.onRow = undefined;
  await op('repair', 'ptp');
  await expect.poll(() => punch.idle).toBe(true);
  expect(punch.tearOff().length).toBeLessThan(tape.length);
  await op('repunch', 1);
  await expect.poll(() => Buffer.from(punch.rows).equals(tape)).toBe(true);
});

test('convert makes a tape of a deck, and gives back its text or draws it', async () => {
  const { run, write, folder } = site('');
  await run('convert', write('deck.txt', 'HELLO\n'), 'deck.ptp');
  expect((await run('convert', 'deck.ptp', '-')).stdout).toBe('HELLO\n');
  await run('convert', '--from', 'raw', write('all', EVERY_VALUE), 'all.svg');
  expect(readFileSync(join(folder, 'all.svg'), 'utf8').match(/h0/g)).toHaveLength(256 + 1024);
  expect(await run('convert', '--from', 'raw', 'all', '-')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('binary tape'),
  });
});
