import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { PtyCable } from '../../firmware-sims/pty.js';
import { bareWire, batches, LABEL, never, pageOf, reading, rig, tally } from '../devices/rig.js';
import { chadbox, CHADBOX } from '../support/chadbox.js';
import { scratch } from '../support/scratch.js';

async function sim(...args) {
  const child = spawn(process.execPath, [CHADBOX, 'sim', '--speed', '20', ...args]);
  onTestFinished(() => void child.kill());
  const run = { child, shown: '', link: '' };
  child.stdout.on('data', (text) => (run.shown += text));
  await expect.poll(() => run.shown).toMatch('keys:');
  run.link = /^ready: link = "(.*)"/.exec(run.shown)[1];
  return run;
}

test('a printer shows its paper, takes fault keys, and tidies up', async () => {
  const path = join(scratch(), 'lp');
  const run = await sim('generic-printer', '--pty', path);
  const { connect } = await rig({ profile: 'generic-printer', link: run.link });
  const session = await connect();
  await session.print(LABEL, batches([pageOf(['HELLO', '', 'WORLD'])]), tally(), never);
  await expect.poll(() => run.shown).toMatch(/\n HELLO\n\n WORLD\n- - -/);
  run.child.stdin.write('u');
  await expect.poll(() => session.lost.aborted).toBe(true);
  run.child.stdin.write('r');
  await expect.poll(() => existsSync(path)).toBe(true);
  run.child.stdin.write('q');
  expect((await once(run.child, 'exit'))[0]).toBe(0);
  expect(readdirSync(join(path, '..'))).toEqual([]);
});

test('a reader reads the deck that it is given', async () => {
  const file = join(scratch(), 'deck.txt');
  writeFileSync(file, 'ONE\nTWO\n');
  const run = await sim('documation-m200', '--deck', file);
  run.child.stdin.end('e');
  const { deck } = reading(await (await rig({ profile: 'documation-m200', link: run.link })).connect());
  await expect.poll(deck).toEqual(['ONE', 'TWO', '<end-of-file>']);
});

test("stands in for a peripheral on another computer's port", async () => {
  const computer = await bareWire();
  const run = await sim('text-punch', '--port', computer.cable.path);
  computer.say('A CARD\r\n');
  await expect.poll(() => run.shown).toMatch('\nA CARD\n');
  run.child.stdin.write('p');
  await expect.poll(() => computer.heard).toBe('\x13');
});

test.each([
  [['pdf-1403'], 1, 'no machine to emulate'],
  [['lp'], 2, 'there is no profile "lp"'],
  [['text-punch', '--deck', 'x'], 2, '--deck is for a reader'],
  [['text-punch', '--speed', '0'], 2, 'from 0.01 to 10000'],
])('refuses sim %j', async (args, status, message) => {
  expect(await chadbox(['sim', ...args])).toMatchObject({ status, stderr: expect.stringContaining(message) });
});

test('with no pseudo-terminal to be had, an emulated device runs in memory', async () => {
  const plug = vi.spyOn(PtyCable.prototype, 'plug').mockRejectedValue(new Error('no binary'));
  onTestFinished(() => plug.mockRestore());
  const { sim, connect } = await rig({ profile: 'documation-m600', speed: 20 });
  sim.load('IN MEMORY');
  const { deck, ended } = reading(await connect());
  await expect.poll(deck).toEqual(['IN MEMORY']);
  sim.unplug();
  expect(await ended).toMatchObject({ code: 'unplugged' });
  expect(plug).toHaveBeenCalled();
});
