import { mkdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadConfig } from '../../src/appliance/config.js';
import { readHerculesConfig } from '../../src/setup/hercules-config.js';
import { hostFor } from '../../src/setup/hercules-host.js';
import { site } from '../support/chadbox.js';

function turnkey(main, more = '') {
  const box = site('');
  mkdirSync(join(box.folder, 'conf'));
  box.write('conf/more.cnf', more);
  const file = join(box.folder, box.write('conf/main.cnf', main));
  return {
    box,
    file,
    host: (environment = {}, system) => hostFor(readHerculesConfig(file, environment), file, system),
  };
}

test('includes start where Hercules does, and symbols come from DEFSYM, the environment or their defaults', () => {
  const { box, host } = turnkey(
    '# For MVS\r\nDEFSYM OUT "my cards"\r\n${LOG:=#} CODEPAGE 819/037\r\nCNSLPORT 1403\r\n${MORE:=INCLUDE conf/more.cnf}\r\nINCLUDE conf/gone.cnf\r\n',
    '0015 1403 log.txt\n* 000C 3505 9999 sockdev\n0:00c 3505 ${RDR:=3505} sockdev EBCDIC eof # JES2\n000D 3525 "$(OUT)/$(CUU)"\n000E 1403 prt.txt crlf lpp=60\n',
  );
  const { table, advice } = host({ RDR: '4505' });
  expect(table.split('\n').slice(1)).toEqual([
    '[hosts.mvs]',
    'type = "hercules"',
    'system = "mvs"',
    'reader = "127.0.0.1:4505"',
    'reader_format = "ebcdic"',
    'printer = "127.0.0.1:1404"',
    `punch = "file:${box.folder}/my cards/00D"`,
    'punch_format = "ebcdic"',
  ]);
  expect(advice.join('\n')).toMatch(
    /more.cnf, line 3 \(.*network.*\n +0:00c 3505 127.0.0.1:4505 sockdev EBCDIC eof\n.*line 5 .*\n +000E 1403 127.0.0.1:1404 sockdev lpp=60\n.*printers 0015[^]*gone.cnf is included/,
  );
});

test('a system with no spooler is told to use intrq, and an unknown code page is replaced', () => {
  const { table, advice } = turnkey('CODEPAGE 437/500\n000C 2501 localhost:3505 sockdev ascii eof\n').host(
    {},
    'dos360',
  );
  expect(table).toContain('hercules_codepage = "819/500"');
  expect(advice.filter((line) => line.startsWith('    '))).toEqual([
    '    000C 2501 127.0.0.1:3505 sockdev ascii intrq',
    '    CODEPAGE 819/500',
  ]);
});

test('with no system known, intrq is left alone; a range is split, and a missing device is named', () => {
  const advice = turnkey('000C 2501 127.0.0.1:3505 sockdev intrq\n000E-000F 1403 p$(CUU)\n')
    .host()
    .advice.join('\n');
  expect(advice).not.toContain('eof');
  expect(advice).toMatch(/ {4}000E 1403 127.0.0.1:1403 sockdev\n.*other than 000E\nNo punch[^]*--system/);
});

test.each([
  ['MAINSIZE 16\n', 'has no card reader'],
  ['INCLUDE conf/main.cnf\n', 'not in a circle'],
  ['000C 3505 /tmp/reader sockdev\n', 'line 1: chadbox needs a TCP port'],
])('%j is refused', (text, problem) => {
  expect(turnkey(text).host).toThrow(problem);
});

test('init writes a config that loads, adds to one that is there, and replaces nothing', async () => {
  const { box, file } = turnkey(
    '000C 3505 127.0.0.1:3505 sockdev ascii eof\n000E 1403 127.0.0.1:1403 sockdev\n',
  );
  rmSync(box.file);
  const init = (system) => box.run('init', '--no-search', '--hercules', file, '--system', system);
  expect(await init('mvs')).toMatchObject({ status: 0, stdout: expect.stringContaining('needs no change') });
  const first = readFileSync(box.file, 'utf8');
  expect(await init('vm370')).toMatchObject({ status: 0 });
  expect(await init('mvs')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('already has [hosts.mvs]'),
  });
  const { hosts, defaultHost } = await loadConfig(box.file);
  expect([hosts.map(({ name }) => name), defaultHost]).toEqual([['local', 'mvs', 'vm370'], 'mvs']);
  expect(readFileSync(box.file, 'utf8').startsWith(first)).toBe(true);
});

test("Hercules 4's attach command, its DEVN, and defaults in round brackets are read", () => {
  const { box, host } = turnkey(
    'attach 000C 3505 127.0.0.1:$(RDRPORT:=3505) sockdev ascii eof\n$(PUNCH=d) 3525 pch$(DEVN).txt ascii\n' +
      'ATTACH 000E 1403 127.0.0.1:$(PRTPORT:=1403) sockdev\n',
  );
  const { table, advice } = host({ PRTPORT: '2403' }, 'vs1');
  expect(table).toContain('reader = "127.0.0.1:3505"\nprinter = "127.0.0.1:2403"');
  expect(table).toContain(`punch = "file:${box.folder}/conf/pch000D.txt"`);
  expect(advice[0]).toContain('needs no change');
});

test.each([
  ['BOS/360', 'bos360', 'eof'],
  ['OS/VS1', 'vs1', 'eof'],
  ['TOS/360', 'dos360', 'intrq'],
])('a config for %s is taken for %s, whose reader gets %s', (comment, system, option) => {
  const { name, advice } = turnkey(`# ${comment}\n000C 2501 127.0.0.1:3505 sockdev ascii\n`).host();
  expect([name, advice[2]]).toEqual([system, `    000C 2501 127.0.0.1:3505 sockdev ascii ${option}`]);
});
