import { createServer } from 'node:net';
import { once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import { loadConfig } from '../../src/appliance/config.js';
import { firstConfig } from '../../src/setup/first-config.js';
import { site } from '../support/chadbox.js';

const device = (name, profile, link) => `[devices.${name}]\nprofile = "${profile}"\nlink = "${link}"\n`;

async function takenPort() {
  const server = createServer((socket) => socket.destroy()).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => server.close());
  return server.address().port;
}

test('doctor passes a sound set-up', async () => {
  const box = site(
    device('a', 'pdf-1403', 'folder:out') +
      device('b', 'generic-printer', `tcp:127.0.0.1:${await takenPort()}`),
  );
  const { status, stdout } = await box.run('doctor');
  expect(stdout).toMatch(/ok +disk: \d+ MB free\nok +device a: .*will be made\nok +device b: .* answers/);
  expect(status).toBe(0);
});

test('doctor gives the cure for each fault', async () => {
  const box = site(
    [
      device('gone', 'generic-printer', 'serial:absent'),
      device('file', 'generic-printer', 'serial:chadbox.toml'),
      device('usb', 'epson-escp', 'usb:ffff:ffff'),
      device('pdf', 'pdf-1403', 'folder:chadbox.toml/out'),
      `[mailbox]\nlisten = "127.0.0.1:${await takenPort()}"`,
    ].join(''),
  );
  const { status, stdout, stderr } = await box.run('doctor');
  expect(stdout.split('\n').filter((line) => line.startsWith('FAULT'))).toEqual(
    [
      /gone: .*plug the device in/,
      /file: .*not a serial port/,
      /usb: .*plug it in/,
      /pdf: .*not a folder/,
      /mailbox: .*another program/,
    ].map((cure) => expect.stringMatching(cure)),
  );
  expect([status, stderr]).toEqual([1, expect.stringContaining('5 faults')]);
});

test('doctor names a mistake in the config, and asks a running appliance about its devices', async () => {
  expect((await site('spol = "x"').run('doctor')).stdout).toMatch(/FAULT config: .*spol: no such key/);
  const box = site(device('a', 'pdf-1403', 'folder:out'));
  await box.start();
  await box.op('stop', 'a');
  expect((await box.run('doctor')).stdout).toMatch(/appliance: running[^]*FAULT device a: .*op start a/);
});

test('doctor reports a host that passes its checks, but that the running appliance cannot reach', async () => {
  const box = site(`[hosts.far]\ntype = "hercules"\nreader = "127.0.0.1:${await takenPort()}"`);
  const { spool } = await box.start();
  expect((await box.run('doctor')).stdout).not.toMatch(/FAULT +host/);
  spool.messages.request('far printer', { source: 'far', text: 'the printer does not answer' });
  expect((await box.run('doctor')).stdout).toMatch(
    /ok +host far: the reader.*\nFAULT +host far: the printer does not answer/,
  );
});

test('a first config uses a printer that names itself, and offers a serial port as a comment', async () => {
  const text = firstConfig('chadbox.toml', [
    {
      kind: 'serial',
      link: 'serial:/dev/serial/by-id/x',
      description: 'FTDI\n[rje]',
      problem: 'no permission',
    },
    { kind: 'usb', link: 'usb:04b8:0005', description: 'EPSON FX', profile: 'epson-escp' },
  ]);
  expect(text).toContain('# link = "serial:/dev/serial/by-id/x"');
  const { devices, doors } = await loadConfig(site(text).file);
  expect(devices.map(({ profile }) => profile)).toEqual(['epson-escp', 'pdf-1403', 'deck-file']);
  expect(doors.flatMap(({ tables }) => tables)).toEqual([]);
  expect(firstConfig('/etc/chadbox/chadbox.toml', [])).toContain('spool = "/var/lib/chadbox/spool"');
});
