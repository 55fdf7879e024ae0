import { defineConfig } from 'vitest/config';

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
          testTimeout: 300_000,
          hookTimeout: 300_000,
          expect: { poll: { timeout: 120_000, interval: 50 } },
        },
      },
    ],
  },
});
