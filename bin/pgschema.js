#!/usr/bin/env node
import { existsSync } from 'node:fs';

const built = new URL('../dist/cli.js', import.meta.url);
if (existsSync(built)) await import(built);
else {
  // An install from git that runs no scripts has no build, so the source is compiled as it loads.
  (await import('node:module')).register('./compile.js', import.meta.url);
  await import('../src/cli/main.ts');
}
