import { defineConfig } from 'vitest/config';
import { sourceHash } from './bin/source-hash.js';

export default defineConfig({
  define: { SOURCE_HASH: JSON.stringify(sourceHash()) },
  test: {
    globalSetup: 'test/support/global-setup.ts',
    testTimeout: 120_000,
    hookTimeout: 120_000,
    // One more than two cores, because many tests wait for a lock or a timeout.
    maxWorkers: 3,
    // Loading the source afresh for each test file takes two seconds.
    isolate: false,
  },
});
