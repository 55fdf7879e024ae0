// Vitest runs this before any test, and again in watch mode, so that no test runs a stale dist/.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

const ROOT = join(import.meta.dirname, '../..');
const INPUTS = [
  'src',
  'devices',
  'firmware-sims',
  'scripts',
  'docs',
  'package.json',
  'package-lock.json',
  'tsconfig.json',
];
/** Holds the digests of the inputs and of dist/ after the last build that was made here. */
const RECORD = join(ROOT, '.cache/tested-build');

/** Contents are compared, not times, because the clock of a Pi jumps at boot. */
function digestOf(names) {
  const hash = createHash('sha256');
  const add = (path) => {
    const stats = statSync(path, { throwIfNoEntry: false });
    if (stats?.isFile()) hash.update(`${path}\0`).update(readFileSync(path));
    if (stats?.isDirectory()) for (const name of readdirSync(path).sort()) add(join(path, name));
  };
  for (const name of names) add(join(ROOT, name));
  return hash.digest('hex');
}

/** Returns false if the build failed. There is then no dist/ to test. */
function buildIfStale() {
  const inputs = digestOf(INPUTS);
  const record = () => `${inputs} ${digestOf(['dist'])}\n`;
  if (existsSync(RECORD) && readFileSync(RECORD, 'utf8') === record()) return true;
  const { status } = spawnSync(process.execPath, ['scripts/build.js'], {
    cwd: ROOT,
    env: { ...process.env, CHADBOX_SOURCE_MAPS: '1' },
    stdio: ['ignore', 'inherit', 'inherit'],
  });
  if (status !== 0) {
    rmSync(join(ROOT, 'dist'), { recursive: true, force: true });
    return false;
  }
  mkdirSync(dirname(RECORD), { recursive: true });
  writeFileSync(RECORD, record());
  return true;
}

export default function setup(project) {
  if (!buildIfStale()) throw new Error('the build failed, so no test was run');
  // A build that fails must not end the watch, because the next edit may mend it.
  project.onTestsRerun(() => void buildIfStale());
}
