import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadConfig } from '../../src/appliance/config.js';
import { site } from '../support/chadbox.js';

const printer = (extra, name = 'lp') =>
  `[devices.${name}]\nprofile = "generic-printer"\nlink = "serial:/none"\n${extra}\n`;

test.each([
  ['spoool = "x"', /spoool: no such key; the keys here are spool, devices, hosts/],
  ['spool = 5', /spool: must be text in quotes, not 5/],
  ['spool = ', /line 1, column \d+: /],
  ['[devices.1x]', /devices\.1x: a name is a letter/],
  ['[devices.lp]\nlink = "emulated"', /devices\.lp\.profile: is missing/],
  ['[devices.lp]\nprofile = "ibm-1404"\nlink = "emulated"', /devices\.lp\.profile: .*generic-printer/],
  [printer('separators = "no"'), /devices\.lp\.separators: must be true or false, not "no"/],
  [printer('bawd = 300'), /devices\.lp\.bawd: no such key; .*baud/],
  [printer('') + printer('', 'lq'), /devices\.lq\.link: lp has that link/],
  [
    '[devices.r]\nprofile = "text-reader"\nlink = "emulated"\nhost = "mvs"',
    /devices\.r\.host: .*the hosts are local/,
  ],
  ['[hosts.h]\ntype = "vax"', /hosts\.h\.type: must be "builtin"/],
  ['[hosts.local]\ntype = "builtin"\ncode = "x"', /hosts\.local\.code: must be .*"029"/],
])('%j names the file, the key and what is allowed', async (config, message) => {
  const { file } = site(config);
  const error = await loadConfig(file).catch((thrown) => thrown);
  expect(error.message).toMatch(message);
  expect(error.message.startsWith(`${file}: `)).toBe(true);
  expect(error.message).not.toContain('\n');
});

test.each([
  ['a byte-order mark and CR LF', (text) => `\ufeff${text.replaceAll('\n', '\r\n')}`],
  ['UTF-16', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
])('a config saved with %s is read, with paths relative to it', async (_, save) => {
  const { file, folder } = site(save(`spool = "queue"\n${printer('')}`));
  expect(await loadConfig(file)).toMatchObject({
    spoolFolder: join(folder, 'queue'),
    devices: [{ name: 'lp' }],
  });
});
