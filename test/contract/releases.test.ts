import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { PUBLIC_INTERFACE } from './public-interface.js';

const LISTS = join(import.meta.dirname, 'releases');
/** Set this to the version when making a release. Its lists are then written, and never changed again. */
const { CHADBOX_NEW_RELEASE } = process.env;

test.each(Object.keys(PUBLIC_INTERFACE))('%s: all that a release had is still there', async (part) => {
  const facts = new Set(await PUBLIC_INTERFACE[part]());
  if (CHADBOX_NEW_RELEASE) {
    mkdirSync(join(LISTS, CHADBOX_NEW_RELEASE), { recursive: true });
    writeFileSync(join(LISTS, CHADBOX_NEW_RELEASE, `${part}.txt`), `${[...facts].sort().join('\n')}\n`, {
      flag: 'wx',
    });
  }
  const promised = readdirSync(LISTS)
    .map((release) => join(LISTS, release, `${part}.txt`))
    // The first release had no web door.
    .filter(existsSync)
    .flatMap((list) => readFileSync(list, 'utf8').trimEnd().split('\n'));
  expect(promised.length).toBeGreaterThan(0);
  expect(promised.filter((fact) => !facts.has(fact))).toEqual([]);
});
