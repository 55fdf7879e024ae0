// Bundles the command and the library into dist/. Each dynamic import becomes a chunk, so a command loads only what it uses.
import {
  chmodSync,
  copyFileSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import ts from 'typescript';
import { buildManual } from './manual.js';

/** Bundled, without their unused parts, these start sooner and take less memory. */
const BUNDLED = ['commander', 'smol-toml', 'zod', 'hono', '@hono/node-server'];
const IN_PAGE = ['preact', '@fontsource/ibm-plex-mono'];
const PAGE = 'src/doors/web/page';

const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));

/** The card codes are read from disk. The page shares the face of a card with code that uses them, and needs none. */
const withoutCardCodes = {
  name: 'without-card-codes',
  setup: ({ onResolve }) =>
    onResolve({ filter: /\/code\.js$/ }, () => ({ external: true, sideEffects: false })),
};

/** The maps are larger than the code, so only a developer's build has them. Node reads them if given --enable-source-maps. */
const sourcemap = Boolean(process.env.CHADBOX_SOURCE_MAPS);

rmSync('dist', { recursive: true, force: true });
await build({
  entryPoints: {
    chadbox: 'src/cli/main.ts',
    'scan-worker': 'src/media/scan/worker.ts',
    'deflate-worker': 'src/media/pdf/deflate-worker.ts',
    'scrypt-worker': 'src/spool/scrypt-worker.ts',
    'upkeep-worker': 'src/cli/upkeep-worker.ts',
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
  sourcemap,
  // commander is CommonJS, and asks for Node's own modules by `require`.
  banner: {
    js: "import { createRequire as makeRequire } from 'node:module'; const require = makeRequire(import.meta.url);",
  },
  logLevel: 'warning',
});
chmodSync('dist/chadbox.js', 0o755);

await build({
  entryPoints: { main: `${PAGE}/main.tsx`, kiosk: `${PAGE}/kiosk.tsx`, page: `${PAGE}/styles/page.css` },
  outdir: 'dist/web',
  bundle: true,
  format: 'esm',
  target: 'es2023',
  minify: true,
  sourcemap,
  loader: { '.woff2': 'file' },
  assetNames: '[name]',
  plugins: [withoutCardCodes],
  logLevel: 'warning',
});
for (const name of ['index.html', 'kiosk.html', 'icon.svg'])
  copyFileSync(join(PAGE, name), join('dist/web', name));
buildManual('docs', 'dist/manual');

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

const licences = [...BUNDLED, ...IN_PAGE].map((name) => {
  const folder = join('node_modules', name);
  const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
  return `${name}\n\n${readFileSync(join(folder, file), 'utf8')}`;
});
writeFileSync(
  'dist/LICENSES.txt',
  `This folder includes code from these packages.\n\n${licences.join('\n\n')}`,
);
