// Picks the tests of `npm run test:fast` by what they import, so that no list of them has to be kept.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

const TESTS = join(import.meta.dirname, '..');

const RELATIVE_IMPORT = /(?:from |import ?\(?)'(\.[^']+)\.js'/g;
/** What a test does if it runs the built command, starts an appliance, or draws pictures to scan. */
const SLOW = [/\bdist\/chadbox\.js'/, /\/appliance\/appliance\.js'/, /from 'sharp'/];

/** Looks at a file, and at every file under test/ that it imports. */
function isSlow(file, seen = new Set()) {
  if (!file.startsWith(TESTS) || seen.has(file) || !existsSync(file)) return false;
  seen.add(file);
  const text = readFileSync(file, 'utf8');
  const imports = [...text.matchAll(RELATIVE_IMPORT)].map(([, name]) => join(dirname(file), `${name}.ts`));
  return SLOW.some((sign) => sign.test(text)) || imports.some((each) => isSlow(each, seen));
}

export function fastTests() {
  return readdirSync(TESTS, { recursive: true })
    .filter((name) => name.endsWith('.test.ts') && !name.startsWith('interop/'))
    .filter((name) => !isSlow(join(TESTS, name)))
    .map((name) => `test/${name}`);
}
