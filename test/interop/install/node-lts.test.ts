import { delimiter, dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { scratch } from '../../support/scratch.js';
import { fetchNode, ROOT, run } from './build-package.js';

const CURRENT_LTS = 26;

test(`the tests pass on Node ${CURRENT_LTS}`, { timeout: 1_800_000 }, async () => {
  const node = await fetchNode(scratch(), `node-linux-${process.arch}@${CURRENT_LTS}`);
  const env = { ...process.env, NO_COLOR: '1', PATH: dirname(node) + delimiter + process.env.PATH };
  expect(await run(node, ['--version'])).toContain(`v${CURRENT_LTS}.`);
  const said = await run(node, [join(ROOT, 'node_modules/vitest/vitest.mjs'), 'run', '--project', 'unit'], {
    cwd: ROOT,
    env,
  });
  expect(said).toMatch(/Tests +\d+ passed/);
});
