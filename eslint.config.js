import { dirname, relative, resolve } from 'node:path';
import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

const SPOOL_DOWN = ['src/spool', 'devices', 'src/media'];
const DISPATCH_DOWN = ['src/dispatch', ...SPOOL_DOWN];
const DOOR_DOWN = ['src/door', 'src/operator', ...DISPATCH_DOWN];
const DOORS = ['src/rje', 'src/mailbox', 'src/jtm', 'src/lpd'];
const APPLIANCE_DOWN = [...DOORS, 'src/hosts', 'src/config-file', 'firmware-sims', ...DOOR_DOWN];

/** Each part of the tree, and the other parts that it may import. docs/architecture.md gives the reasons. */
const LAYERS = {
  'src/cli': ['package.json', 'src/appliance', 'src/console', ...APPLIANCE_DOWN],
  'src/appliance': APPLIANCE_DOWN,
  'src/console': ['src/operator/control/client', 'src/operator/views', 'src/operator/usage', 'src/media'],
  'src/hosts': ['src/rje', 'src/jtm', 'src/door', ...DISPATCH_DOWN],
  ...Object.fromEntries(DOORS.map((door) => [door, DOOR_DOWN])),
  'src/jtm': ['src/config-file', ...DOOR_DOWN],
  'src/door': DOOR_DOWN,
  'src/operator': DISPATCH_DOWN,
  'src/dispatch': SPOOL_DOWN,
  'src/spool': ['src/media'],
  devices: ['src/media'],
  'src/config-file': ['src/media'],
  'firmware-sims': [],
  'src/media': [],
};

const within = (path, part) => `${path.replace(/\.[jt]s$/, '')}/`.startsWith(`${part}/`);

const layers = {
  create(context) {
    const file = relative(import.meta.dirname, context.filename);
    const part = Object.keys(LAYERS).find((name) => within(file, name));
    const check = ({ source }) => {
      if (typeof source?.value !== 'string') return;
      const refuse = (what) =>
        context.report({ node: source, message: `${part ?? file} may not import ${what}.` });
      if (source.value === 'libsql' && part !== 'src/spool') refuse('libsql: only the spool knows SQL');
      if (!source.value.startsWith('.')) return;
      const target = relative(import.meta.dirname, resolve(dirname(context.filename), source.value));
      const allowed = part ? [part, ...LAYERS[part]] : [];
      if (!allowed.some((name) => within(target, name))) refuse(target);
    };
    return {
      ImportDeclaration: check,
      ImportExpression: check,
      ExportAllDeclaration: check,
      ExportNamedDeclaration: check,
    };
  },
};

export default defineConfig(
  { ignores: ['dist', '.cache', 'build'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['{src,devices,firmware-sims}/**/*.ts'],
    extends: [tseslint.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    plugins: { chadbox: { rules: { layers } } },
    rules: {
      'chadbox/layers': 'error',
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-confusing-void-expression': ['error', { ignoreArrowShorthand: true }],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/switch-exhaustiveness-check': [
        'error',
        { considerDefaultExhaustiveForUnions: true },
      ],
    },
  },
  { files: ['test/**/*.ts'], extends: [tseslint.configs.recommended] },
  // Control characters are this project's daily business.
  { rules: { 'no-control-regex': 'off' } },
);
