import { basename, join } from 'node:path';
import { build } from 'esbuild';

/**
 * Makes a TypeScript program runnable on Node 20, and returns its path. That is two folders below the root, as the
 * source is, so paths made from `import.meta.dirname` lead to the same places.
 */
export async function compile(source) {
  const outfile = join(import.meta.dirname, '../../.cache/programs', `${basename(source, '.ts')}.js`);
  await build({
    entryPoints: [source],
    outfile,
    bundle: true,
    format: 'esm',
    platform: 'node',
    packages: 'external',
  });
  return outfile;
}
