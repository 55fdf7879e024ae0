import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';
import { layers, noCircles } from './scripts/import-rules.js';

const CONFIG_DOWN = ['src/config', 'devices', 'src/media', 'src/base'];
const DISPATCH_DOWN = ['src/dispatch', 'src/spool', ...CONFIG_DOWN];
const OPERATOR_DOWN = ['src/operator', ...DISPATCH_DOWN];
const EMULATION_DOWN = ['src/emulation', 'firmware-sims', ...OPERATOR_DOWN];
const DOORS = ['src/doors/rje', 'src/doors/mailbox', 'src/doors/jtm', 'src/doors/lpd', 'src/doors/web'];
const HOSTS_DOWN = ['src/hosts', ...DOORS, 'src/doors', ...EMULATION_DOWN];

/** Each part of the tree, and the other parts that it may import. docs/architecture.md gives the reasons. */
const LAYERS = {
  'src/cli': ['package.json', 'src/setup', 'src/bench', 'src/appliance', 'src/console', ...HOSTS_DOWN],
  'src/setup': ['src/appliance', ...HOSTS_DOWN],
  'src/bench': EMULATION_DOWN,
  'src/appliance': ['src/settings', ...HOSTS_DOWN],
  // It checks a change with the appliance's own loader, which starts nothing.
  'src/settings': [
    'src/appliance/config',
    'src/appliance/part-types',
    'src/setup/hercules-config',
    'src/setup/hercules-host',
    ...HOSTS_DOWN,
  ],
  'src/hosts': ['src/doors/rje', 'src/doors/jtm', 'src/doors', ...DISPATCH_DOWN],
  ...Object.fromEntries(DOORS.map((door) => [door, ['src/doors', ...OPERATOR_DOWN]])),
  'src/doors': OPERATOR_DOWN,
  'src/console': [
    'src/operator/api/client',
    'src/operator/views',
    'src/operator/moment',
    'src/media',
    'src/base',
  ],
  'src/emulation': EMULATION_DOWN,
  // The table of calls names the types that JTM's calls answer with.
  'src/operator': ['src/doors/jtm/types', 'src/doors/jtm/outcome', ...DISPATCH_DOWN],
  'src/dispatch': DISPATCH_DOWN,
  'src/spool': ['src/media', 'src/base'],
  'src/config': CONFIG_DOWN,
  devices: ['src/media', 'src/base'],
  'src/media': ['src/base'],
  'src/base': [],
  'firmware-sims': [],
};

export default defineConfig(
  { ignores: ['dist', '.cache', 'build'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['{src,devices,firmware-sims}/**/*.{ts,tsx}'],
    extends: [tseslint.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    plugins: { chadbox: { rules: { layers: layers(LAYERS), 'no-circles': noCircles } } },
    rules: {
      'chadbox/layers': 'error',
      'chadbox/no-circles': 'error',
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-confusing-void-expression': [
        'error',
        { ignoreArrowShorthand: true, ignoreVoidReturningFunctions: true },
      ],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/switch-exhaustiveness-check': [
        'error',
        { considerDefaultExhaustiveForUnions: true },
      ],
    },
  },
  // Hono's chained calls are typed as its base class, though they return the instance.
  { files: ['src/doors/web/**'], rules: { '@typescript-eslint/no-unsafe-class-instance-assignment': 'off' } },
  { files: ['test/**/*.ts'], extends: [tseslint.configs.recommended] },
  {
    rules: {
      // Control characters are this project's daily business.
      'no-control-regex': 'off',
      'no-restricted-syntax': ['error', { selector: 'PrivateIdentifier', message: 'Write "private name".' }],
    },
  },
);
