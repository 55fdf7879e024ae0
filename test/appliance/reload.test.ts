import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { numbered } from '../support/cards.js';
import { site } from '../support/chadbox.js';

const printer = (extra) =>
  `[devices.lp]\nprofile = "generic-printer"\nlink = "emulated"\nspeed = 20\n${extra}\n`;
const files = (name) => `[devices.${name}]\nprofile = "text-file"\nlink = "folder:${name}"\n`;

const names = async (box) => (await box.op('devices')).map(({ name }) => name);
const log = async (box) => (await box.op('log')).map(({ text }) => text);

test('a printer finishes its listing under the old settings, and the next gets the new', async () => {
  const box = site(printer('separators = false'));
  const appliance = await box.start();
  const before = appliance.devices.get('lp').sim;
  const lines = numbered(300, 'A LINE THAT IS LONG ENOUGH TO FILL THE BUFFER');
  before.inject('off-line');
  await box.run('print', box.write('long.txt', lines.join('\n')));
  await box.run('print', box.write('next.txt', 'NEXT'));

  box.write('chadbox.toml', printer('separators = true') + files('extra'));
  expect((await box.op('reload')).message).toMatch(/devices\.lp, devices\.extra/);
  await expect.poll(() => log(box)).toContain('devices.extra has changed');
  expect(appliance.devices.get('lp').sim).toBe(before);

  await before.repair();
  await expect
    .poll(async () => (await box.op('jobs')).map(({ outputs }) => [outputs[0].state, outputs[0].finished]))
    .toEqual([
      ['saved', 5],
      ['saved', 2],
    ]);
  expect(before.paper.lines.length).toBeGreaterThan(200);
  expect(before.paper.lines).toEqual(lines.slice(0, before.paper.lines.length));
  await expect.poll(() => appliance.devices.get('lp').sim.paper.pages.slice(1)).toEqual([['NEXT']]);
});

test('SIGHUP adds, removes and reorders devices and hosts', async () => {
  const box = site(files('a') + files('b'));
  const { pid } = await box.serve();
  box.write('chadbox.toml', `${files('c')}${files('b')}[hosts.sorter]\ntype = "builtin"`);
  process.kill(pid, 'SIGHUP');
  await expect.poll(() => log(box)).toContain('hosts.sorter has changed');
  await expect.poll(() => names(box)).toEqual(['c', 'b']);
  await box.run('submit', box.write('a.deck', 'A'), '--host', 'sorter', '--wait');
  expect(readdirSync(join(box.folder, 'c'))).toHaveLength(1);
});

test('a config with a mistake changes nothing', async () => {
  const box = site(files('a'));
  await box.start();
  expect((await box.op('reload')).message).toBe('no settings have changed');
  box.write('chadbox.toml', `${files('b')}colour = "red"`);
  await expect(box.op('reload')).rejects.toThrow(/devices\.b\.colour: no such key/);
  box.write('chadbox.toml', 'spool = "elsewhere"');
  await expect(box.op('reload')).rejects.toThrow(/spool: can only change with a restart/);
  expect(await names(box)).toEqual(['a']);
});

test('a door moves once its callers have gone, and stays put if its new port is taken', async () => {
  const door = (address) => `${files('a')}[mailbox]\nlisten = "${address}"`;
  const box = site(door('127.0.0.1:0'));
  const appliance = await box.start();
  const caller = connect(Number(appliance.listening[0].split(':')[1]), '127.0.0.1');
  await once(caller, 'data');
  box.write('chadbox.toml', door('127.0.0.2:0'));
  await box.op('reload');
  expect(appliance.listening).toEqual([expect.stringContaining('127.0.0.1')]);
  caller.destroy();
  await expect.poll(() => appliance.listening).toEqual([expect.stringContaining('127.0.0.2')]);

  const rival = await site(door('127.0.0.1:0')).start();
  box.write('chadbox.toml', door(rival.listening[0].split(' ')[1]));
  await box.op('reload');
  await expect
    .poll(() => log(box))
    .toContainEqual(expect.stringMatching(/mailbox is as it was: .*another program/));
  expect(appliance.listening).toEqual([expect.stringContaining('127.0.0.2')]);
});
