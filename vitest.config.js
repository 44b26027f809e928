import { defineConfig } from 'vitest/config';

export default defineConfig({
  // What another version of the source has cached must not answer for this one.
  define: { SOURCE_HASH: JSON.stringify(String(Date.now())) },
  test: { globalSetup: 'test/support/global-setup.ts', testTimeout: 120_000, hookTimeout: 120_000, maxWorkers: 2 },
});
