// ESLint rules on who may import whom.
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';

const ROOT = join(import.meta.dirname, '..');

const within = (path, part) => `${path.replace(/\.[jt]sx?$/, '')}/`.startsWith(`${part}/`);

function onEachImport(check) {
  const visit = ({ source }) => typeof source?.value === 'string' && check(source);
  return {
    ImportDeclaration: visit,
    ImportExpression: visit,
    ExportAllDeclaration: visit,
    ExportNamedDeclaration: visit,
  };
}

/** `table` gives each part of the tree the other parts that it may import. A file is in the deepest part that holds it. */
export function layers(table) {
  const parts = Object.keys(table).sort((one, other) => other.length - one.length);
  const partOf = (path) => parts.find((part) => within(path, part));
  return {
    create(context) {
      const file = relative(ROOT, context.filename);
      const part = partOf(file);
      return onEachImport((source) => {
        const refuse = (what) =>
          context.report({ node: source, message: `${part ?? file} may not import ${what}.` });
        if (source.value === 'libsql' && part !== 'src/spool') refuse('libsql: only the spool knows SQL');
        if (!source.value.startsWith('.')) return;
        const target = relative(ROOT, resolve(dirname(context.filename), source.value));
        const allowed = part ? [part, ...table[part]] : [];
        const isAllowed = (name) => (name in table ? partOf(target) === name : within(target, name));
        if (!allowed.some(isAllowed)) refuse(target);
      });
    },
  };
}

function sourceOf(importer, specifier) {
  const stem = resolve(dirname(importer), specifier).replace(/\.js$/, '');
  return [`${stem}.ts`, `${stem}.tsx`].find(existsSync);
}

/** Imports of types and dynamic imports count too: the circle is in what a reader must understand. */
export const noCircles = {
  create(context) {
    const seen = new Set();
    const wayBack = (importer, specifier) => {
      const file = specifier.startsWith('.') && sourceOf(importer, specifier);
      if (file === context.filename) return [file];
      if (!file || seen.has(file)) return undefined;
      seen.add(file);
      for (const [, next] of readFileSync(file, 'utf8').matchAll(/(?:from |import\(?\s*)'(\.[^']+)'/g)) {
        const way = wayBack(file, next);
        if (way) return [file, ...way];
      }
      return undefined;
    };
    return onEachImport((source) => {
      const way = wayBack(context.filename, source.value)?.map((file) => relative(ROOT, file));
      if (way) context.report({ node: source, message: `This import makes a circle: ${way.join(' > ')}.` });
    });
  },
};
