// `npm run soak -- [--short] [--seed N] [--program FILE] [TRIAL...]`. It has mounts of its own, for its disks.
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { compile } from '../support/compile.js';

const program = await compile(join(import.meta.dirname, 'soak.ts'));
// The root of a user namespace may mount a tmpfs, but not ext4.
const isRoot = process.getuid() === 0;
const namespaces = isRoot ? ['--mount'] : ['--map-root-user', '--mount'];
const { status } = spawnSync(
  'unshare',
  [...namespaces, process.execPath, program, ...process.argv.slice(2)],
  {
    stdio: 'inherit',
    env: { ...process.env, SOAK_REAL_ROOT: String(isRoot) },
  },
);
process.exit(status ?? 1);
