import { defineConfig } from 'vitest/config';
import { BaseSequencer } from 'vitest/node';
import { sourceHash } from './bin/source-hash.js';

/** Vitest starts with the largest files. These are small but slow, and would run alone at the end. */
class SlowFirst extends BaseSequencer {
  async sort(files) {
    const isSlow = ({ moduleId }) => /\/test\/(changes\/cases|docs\/|property\/)/.test(moduleId);
    return (await super.sort(files)).sort((a, b) => isSlow(b) - isSlow(a));
  }
}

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
    sequence: { sequencer: SlowFirst },
  },
});
