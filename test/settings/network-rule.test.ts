import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { packageFile } from '../../src/base/package-file.js';
import { checkConfigText, forbiddenKeys } from '../../src/settings/network-rule.js';
import { scratch } from '../support/scratch.js';

/** Judges a text against a config file that holds `present`. */
function judge(present = '') {
  const folder = scratch();
  const file = join(folder, 'chadbox.toml');
  writeFileSync(file, present);
  return { folder, file, keys: (text) => forbiddenKeys(text, file).map(({ key }) => key.join('.')) };
}

test.each([
  ['spool = "/tmp/elsewhere"', 'spool'],
  ['new_table = { a = 1 }', 'new_table'],
  ['constructor = 1', 'constructor'],
  ['devices.d.new_key = 1', 'devices.d.new_key'],
  ['devices.d.baud = { file = "x" }', 'devices.d.baud'],
  ['devices.d.command = ["sh"]', 'devices.d.command'],
  ['devices.d.driver = "hot-folder"', 'devices.d.driver'],
  ['devices.d.extends = "x.toml"', 'devices.d.extends'],
  ['devices.d.profile = "mine.toml"', 'devices.d.profile'],
  ['devices.d.profile = "../profiles/pdf-1403"', 'devices.d.profile'],
  ['devices.d.code = "/tmp/code.toml"', 'devices.d.code'],
  ['devices.d.sim.program = "x"', 'devices.d.sim.program'],
  ['hosts.h.type = "command"', 'hosts.h.type'],
  ['hosts.h.type = "simh"', 'hosts.h.type'],
  ['hosts.h.type = "simulator"', 'hosts.h.type'],
  ['hosts.h = { type = "builtin", code = "code.toml" }', 'hosts.h.code'],
  ['hosts.h = { type = "hercules", system = "mine.toml" }', 'hosts.h.system'],
  ['hosts.h = { type = "hercules", reader = "file:x" }', 'hosts.h.reader'],
  ['hosts.h = { type = "hercules", printer = "file:/etc/passwd" }', 'hosts.h.printer'],
  ['hosts.h = { type = "hercules", printer = ["127.0.0.1:1403", "file:x"] }', 'hosts.h.printer'],
  ['hosts.h = { type = "hercules", printer = "file:1403" }', 'hosts.h.printer'],
  ['hosts.h = { type = "hercules", punch = "file:pun.txt" }', 'hosts.h.punch'],
  ['hosts.h = { type = "hercules", remote_console = "127.0.0.1:1" }', 'hosts.h.remote_console'],
  ['hosts.h = { type = "hercules", routes = [{ command = "x" }] }', 'hosts.h.routes.0.command'],
  ['web.certificate = "/etc/ssl/cert.pem"', 'web.certificate'],
  ['web.key = "key.pem"', 'web.key'],
])('refuses %s', (text, key) => {
  expect(judge().keys(text)).toEqual([key]);
});

test('takes only serial ports, and folders of its own beside the spool', () => {
  const { folder, keys } = judge('devices.old.link = "folder:used"');
  for (const name of ['private', 'used', 'empty', 'spool']) mkdirSync(join(folder, name));
  for (const name of ['private', 'used']) writeFileSync(join(folder, name, 'file'), '');
  symlinkSync(scratch(), join(folder, 'away'));
  symlinkSync(join(scratch(), 'nothing'), join(folder, 'dangling'));
  const isTaken = (link) => keys(`devices.d.link = "${link}"`).length === 0;
  const folders = [
    '/etc',
    '/',
    '.',
    '..',
    '../x',
    'away/../x',
    'away',
    'away/x',
    'dangling',
    'spool',
    'spool/x',
    '.ssh',
    'private',
    'private/x',
    'chadbox.toml',
    '',
  ];
  const ports = [
    '/etc/passwd',
    'ttyS0',
    '/dev/../etc/passwd',
    '/dev/mem',
    '/dev/tty1',
    '/dev/pts/0',
    '/dev/serial/by-id/../../mem',
    '/dev/serial/by-id/..',
  ];
  const bad = [
    ...folders.map((path) => `folder:${path}`),
    ...ports.map((path) => `serial:${path}`),
    'exec:sh',
  ];
  expect(bad.filter(isTaken)).toEqual([]);
  const good = [
    'folder:new',
    'folder:used',
    'folder:empty',
    `folder:${folder}/new`,
    'serial:/dev/ttyUSB0',
    'serial:/dev/serial/by-id/usb-FTDI_A1-if00-port0',
    'usb:067b:2305',
    'tcp:127.0.0.1:9100',
    'emulated',
  ];
  expect(good.filter(isTaken)).toEqual(good);
});

test("keeps folders out of the config's own, when the spool is elsewhere", () => {
  const state = scratch();
  const spool = `spool = "${state}/spool"\n`;
  const { keys } = judge(spool);
  expect(keys(`${spool}devices.d.link = "folder:listings"`)).toEqual(['devices.d.link']);
  expect(keys(`${spool}devices.d.link = "folder:${state}/listings"`)).toEqual([]);
  expect(keys('')).toEqual(['spool']);
});

test("lets nothing be aimed at a simulator's console", () => {
  const simh = 'hosts.s = { type = "simh", remote_console = "127.0.0.1:2323" }\n';
  const { keys } = judge(simh);
  expect(keys(simh)).toEqual([]);
  expect(keys(`${simh}devices.d.link = "tcp:localhost:2323"`)).toEqual(['devices.d.link']);
  expect(keys(`${simh}hosts.h = { type = "hercules", reader = "127.0.0.1:2323" }`)).toEqual([
    'hosts.h.reader',
  ]);
});

test('passes the example config, and throws for a text with a program', () => {
  const { file } = judge();
  const example = readFileSync(packageFile('examples', 'chadbox.toml'), 'utf8');
  expect(forbiddenKeys(example, file)).toEqual([]);
  expect(() => checkConfigText(`${example}[hosts.x]\ntype = "command"`, file)).toThrow(/hosts\.x\.type/);
});
