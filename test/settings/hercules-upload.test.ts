import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { proposeHost } from '../../src/settings/hercules-upload.js';
import { scratch } from '../support/scratch.js';

const DEVICES =
  '000C 3505 127.0.0.1:3505 sockdev ascii trunc eof\n000E 1403 prt/prt00e.txt\n000D 3525 pch/pch00d.txt\n';

test('reads a config with its includes, and leaves out a punch that is a file', () => {
  const { keys, advice } = proposeHost([
    { name: 'devices.cnf', text: DEVICES },
    { name: 'mvs.cnf', text: 'INCLUDE conf/devices.cnf\nINCLUDE conf/mvs.cnf\n' },
  ]);
  expect(keys).toEqual({
    type: 'hercules',
    system: 'mvs',
    reader: '127.0.0.1:3505',
    printer: '127.0.0.1:1403',
  });
  expect(advice.join('\n')).toMatch(
    /devices\.cnf, line 2[^]*000E 1403 127\.0\.0\.1:1403 sockdev[^]*punch writes a file/,
  );
});

test('reads neither the disk nor the environment', () => {
  const onDisk = join(scratch(), 'devices.cnf');
  writeFileSync(onDisk, DEVICES);
  const text = `INCLUDE ${onDisk}\nINCLUDE $(PATH)x\n000E 1403 127.0.0.1:1403 sockdev\n`;
  const proposal = proposeHost([{ name: 'a.cnf', text }]);
  expect(proposal.keys).toEqual({ type: 'hercules', printer: '127.0.0.1:1403' });
  expect(JSON.stringify(proposal)).not.toContain(process.env.PATH);
});

test.each([
  ['no devices', 'MAINSIZE 16\n'],
  ['symbols that grow without end', `DEFSYM A x\n${'DEFSYM A $(A)$(A)\n'.repeat(60)}${DEVICES}`],
])('refuses a file with %s', (_, text) => {
  expect(() => proposeHost([{ name: 'a.cnf', text }])).toThrow(
    expect.objectContaining({ code: 'bad-input' }),
  );
});
