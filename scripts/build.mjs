// Usage: node scripts/build.mjs [--out DIR] [--no-types]
import { execFileSync } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { build } from 'esbuild';
import { sourceHash } from '../bin/source-hash.js';

const root = fileURLToPath(new URL('..', import.meta.url));
const { values } = parseArgs({ options: { out: { type: 'string' }, 'no-types': { type: 'boolean' } } });
const out = values.out ? path.resolve(values.out) : path.join(root, 'dist');

for (const folder of ['chunks', 'types']) rmSync(path.join(out, folder), { recursive: true, force: true });
await build({
  absWorkingDir: root,
  entryPoints: { cli: 'src/cli/main.ts', index: 'src/index.ts', action: 'src/action/main.ts' },
  define: { SOURCE_HASH: JSON.stringify(sourceHash()) },
  outdir: out,
  chunkNames: 'chunks/[name]-[hash]',
  bundle: true,
  splitting: true,
  packages: 'external',
  format: 'esm',
  platform: 'node',
  target: 'node20',
  logLevel: 'warning',
});
// The output is ESM wherever it is put.
writeFileSync(path.join(out, 'package.json'), '{ "type": "module" }\n');

writeFileSync(path.join(out, 'help.txt'), execFileSync(process.execPath, [path.join(out, 'cli.js'), '--help']));

if (!values['no-types']) {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  execFileSync(process.execPath, [tsc, '-p', root, '--emitDeclarationOnly', '--outDir', path.join(out, 'types')], {
    stdio: 'inherit',
  });
}
