// Installs the dependencies if they are missing or stale, so that `npm start` works in a fresh clone.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';

// This is the first thing that any npm script runs, so it must keep to what an old Node can parse.
const least = JSON.parse(readFileSync('package.json', 'utf8')).engines.node.replace('>=', '');
if (process.versions.node.localeCompare(least, 'en', { numeric: true }) < 0) {
  console.error(`chadbox: this is Node ${process.versions.node}; install Node ${least} or later`);
  process.exit(1);
}

const packages = (file) => (existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')).packages : {});

const installed = packages('node_modules/.package-lock.json');
const stale = Object.entries(packages('package-lock.json')).some(
  ([path, wanted]) => path !== '' && !wanted.optional && (installed[path] || {}).version !== wanted.version,
);

if (stale) {
  console.log('Installing dependencies...');
  const flags = ['--include=dev', '--ignore-scripts', '--no-audit', '--no-fund', '--loglevel=error'];
  process.exit(spawnSync('npm', ['ci', ...flags], { stdio: 'inherit' }).status === 0 ? 0 : 1);
}
