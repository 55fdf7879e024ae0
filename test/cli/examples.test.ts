import { accessSync, constants, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { chadbox } from '../support/chadbox.js';
import { scratch } from '../support/scratch.js';

test('a second copy of the examples restores what is missing, and spares what was edited', async () => {
  const cwd = scratch();
  const [deck, script] = ['museum.deck', 'fortran/compile-and-go'].map((name) => join(cwd, 'mine', name));
  await chadbox(['examples', 'mine'], { cwd });
  writeFileSync(deck, 'MY OWN\n');
  rmSync(script);
  expect(await chadbox(['examples', 'mine'], { cwd })).toMatchObject({ status: 0, stderr: '' });
  expect(readFileSync(deck, 'utf8')).toBe('MY OWN\n');
  accessSync(script, constants.X_OK);
});

test('at the top of a clone there is nothing to copy', async () => {
  const cwd = join(import.meta.dirname, '../..');
  expect(await chadbox(['examples'], { cwd })).toMatchObject({ status: 0, stderr: '' });
});

test('a file is no folder', async () => {
  const cwd = scratch();
  writeFileSync(join(cwd, 'examples'), '');
  expect(await chadbox(['examples'], { cwd })).toMatchObject({
    status: 1,
    stderr: 'chadbox: examples is a file; name a folder for the examples\n',
  });
});
