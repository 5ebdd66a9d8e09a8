import { defineConfig } from 'vitest/config';
import { LongestFirst } from './test/support/order.ts';

// Node reads this whole file at each start, and tests, which stay on loopback, start it hundreds of times.
delete process.env.NODE_EXTRA_CA_CERTS;

/** They emulate a CPU or judge an outage's length, so they run after the others, with the machine to themselves. */
const BENCHES = ['test/suites/{board,network}.test.ts'];

const EACH = {
  setupFiles: ['test/support/home.ts'],
  // Generous, since no test asserts on time: a limit only has to catch a hang.
  testTimeout: 120_000,
  hookTimeout: 120_000,
  // Most tests wait on processes and sockets, so more of them than cores can run at once.
  maxWorkers: 6,
};

export default defineConfig({
  test: {
    globalSetup: ['test/support/build.ts', 'test/support/cache.ts'],
    sequence: { sequencer: LongestFirst },
    projects: [
      { test: { ...EACH, name: 'labrig', include: ['test/**/*.test.ts'], exclude: BENCHES } },
      { test: { ...EACH, name: 'benches', include: BENCHES, sequence: { groupOrder: 1 } } },
    ],
  },
});
