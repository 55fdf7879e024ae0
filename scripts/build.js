// Bundles the command into dist/. Each dynamic import becomes a chunk, so a command loads only what it uses.
import { chmodSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';

/** Every appliance loads these. Bundled, without their unused parts, they start sooner and take less memory. */
const BUNDLED = ['commander', 'smol-toml', 'zod'];

const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));

rmSync('dist', { recursive: true, force: true });
await build({
  entryPoints: { chadbox: 'src/cli/main.ts' },
  outdir: 'dist',
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  external: Object.keys(dependencies).filter((name) => !BUNDLED.includes(name)),
  minifyWhitespace: true,
  lineLimit: 200,
  // commander is CommonJS, and asks for Node's own modules by `require`.
  banner: {
    js: "import { createRequire as makeRequire } from 'node:module'; const require = makeRequire(import.meta.url);",
  },
  logLevel: 'warning',
});
chmodSync('dist/chadbox.js', 0o755);

const licences = BUNDLED.map((name) => {
  const folder = join('node_modules', name);
  const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
  return `${name}\n\n${readFileSync(join(folder, file), 'utf8')}`;
});
writeFileSync(
  'dist/LICENSES.txt',
  `This folder includes code from these packages.\n\n${licences.join('\n\n')}`,
);
