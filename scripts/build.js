// Bundles the command and the library into dist/. Each dynamic import becomes a chunk, so a command loads only what it uses.
import { chmodSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import ts from 'typescript';

/** Every appliance loads these. Bundled, without their unused parts, they start sooner and take less memory. */
const BUNDLED = ['commander', 'smol-toml', 'zod'];

const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));

rmSync('dist', { recursive: true, force: true });
await build({
  entryPoints: {
    chadbox: 'src/cli/main.ts',
    'scan-worker': 'src/media/scan/worker.ts',
    jtm: 'src/doors/jtm/index.ts',
  },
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

// The library's types stand in these files alone, so none of the inside is published.
mkdirSync('dist/types');
for (const name of ['index', 'types', 'diagnostic']) {
  const { outputText, diagnostics } = ts.transpileDeclaration(
    readFileSync(`src/doors/jtm/${name}.ts`, 'utf8'),
    {},
  );
  if (diagnostics.length > 0) throw new Error(`src/doors/jtm/${name}.ts: ${diagnostics[0].messageText}`);
  writeFileSync(`dist/types/${name}.d.ts`, outputText);
}

const licences = BUNDLED.map((name) => {
  const folder = join('node_modules', name);
  const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
  return `${name}\n\n${readFileSync(join(folder, file), 'utf8')}`;
});
writeFileSync(
  'dist/LICENSES.txt',
  `This folder includes code from these packages.\n\n${licences.join('\n\n')}`,
);
