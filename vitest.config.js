import { defineConfig } from 'vitest/config';
import { fastTests } from './test/support/fast-tests.js';
import { measureProcessor } from './test/support/slowness.js';

const ON_NODE_LTS = 'test/interop/install/node-lts.test.ts';

const unit = {
  setupFiles: ['test/support/seed.ts', 'test/support/time-limits.ts'],
  provide: { processorSlowness: measureProcessor() },
  expect: { poll: { interval: 20 } },
};

/** `npm run test:fast`. These files are a part of the `unit` project too, where each has a process of its own. */
const fast = () => ({
  ...unit,
  name: 'fast',
  include: fastTests(),
  // Loading the source again for each file would cost more than running the tests.
  isolate: false,
  maxWorkers: 5,
});

const all = () => ({
  // Watch mode follows imports only, and cannot see that a test runs the built command.
  forceRerunTriggers: [
    `${import.meta.dirname}/{src,devices,firmware-sims,codes,systems,examples}/**`,
    '**/package.json',
  ],
  // Most tests spend their time waiting for emulated machines.
  maxWorkers: 3,
  projects: [
    { test: { ...unit, name: 'unit', include: ['test/**/*.test.ts'], exclude: ['test/interop/**'] } },
    {
      test: {
        name: 'interop',
        include: ['test/interop/**/*.test.ts'],
        exclude: [ON_NODE_LTS],
        testTimeout: 600_000,
        hookTimeout: 600_000,
        expect: { poll: { timeout: 180_000, interval: 50 } },
      },
    },
    // It runs all the unit tests again, which would starve the emulated computers of the other interop tests.
    { test: { name: 'interop-node-lts', include: [ON_NODE_LTS], sequence: { groupOrder: 1 } } },
  ],
});

export default defineConfig(({ mode }) => ({
  test: { globalSetup: ['test/support/fresh-build.js'], ...(mode === 'fast' ? fast() : all()) },
}));
