import { defineConfig } from 'vitest/config';

const ON_NODE_LTS = 'test/interop/install/node-lts.test.ts';

// Time-outs only end a test that hangs; they are generous so that a busy Pi passes too.
export default defineConfig({
  test: {
    // Most tests spend their time waiting for emulated machines.
    maxWorkers: 3,
    projects: [
      {
        test: {
          name: 'unit',
          include: ['test/**/*.test.ts'],
          exclude: ['test/interop/**'],
          setupFiles: ['test/support/seed.ts'],
          testTimeout: 90_000,
          hookTimeout: 90_000,
          expect: { poll: { timeout: 60_000, interval: 20 } },
        },
      },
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
  },
});
