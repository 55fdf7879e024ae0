// `npm run soak -- [--short] [--seed N] [TRIAL...]`. It runs in namespaces of its own, so that it can fill a small disk.
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { compile } from '../support/compile.js';

const program = await compile(join(import.meta.dirname, 'soak.ts'));
const args = ['--map-root-user', '--mount', process.execPath, program, ...process.argv.slice(2)];
process.exit(spawnSync('unshare', args, { stdio: 'inherit' }).status ?? 1);
