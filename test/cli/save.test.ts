import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { site } from '../support/chadbox.js';

test('save writes to standard output for -, and never makes a file of that name', async () => {
  const box = site('[devices.lp]\nprofile = "text-file"\nlink = "folder:lp"');
  await box.start();
  await box.run('print', box.write('a.txt', 'ONE\nTWO\n'), '--wait');
  expect(await box.run('op', 'save', '1', '-')).toEqual({ status: 0, stdout: 'ONE\nTWO\n', stderr: '' });
  expect(await box.run('op', 'save', '1', '-', '--json')).toMatchObject({ status: 1, stdout: '' });
  expect(existsSync(join(box.folder, '-'))).toBe(false);
});
