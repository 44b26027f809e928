// Usage: node scripts/run.mjs SCRIPT.ts [ARGUMENT…]. Builds the command line, then runs a script that imports TypeScript.
import { execFileSync } from 'node:child_process';
import path from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { build } from 'esbuild';

const root = fileURLToPath(new URL('..', import.meta.url));
const [script] = process.argv.splice(2, 1);
const outfile = path.join(
  root,
  'node_modules/.cache/scripts',
  `${path.basename(script, '.ts')}.mjs`,
);
execFileSync(process.execPath, [path.join(root, 'scripts/build.mjs'), '--no-types'], {
  stdio: 'inherit',
});
await build({
  entryPoints: [script],
  outfile,
  bundle: true,
  packages: 'external',
  format: 'esm',
  platform: 'node',
  logLevel: 'warning',
});
await import(pathToFileURL(outfile).href);
