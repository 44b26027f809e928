// Usage: node scripts/build.mjs [--no-types]
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { setFlagsFromString } from 'node:v8';
import { build } from 'esbuild';
import bundle from '../bin/bundle.cjs';
import { sourceHash } from '../bin/source-hash.js';

const root = fileURLToPath(new URL('..', import.meta.url));
const out = path.join(root, 'dist');
const define = { SOURCE_HASH: JSON.stringify(sourceHash()) };
const common = {
  absWorkingDir: root,
  bundle: true,
  platform: 'node',
  target: 'node20',
  logLevel: 'warning',
};

function buildLibrary() {
  const entryPoints = { index: 'src/index.ts', action: 'src/action/main.ts' };
  const chunkNames = 'chunks/[name]-[hash]';
  return build({
    ...common,
    entryPoints,
    define,
    outdir: out,
    chunkNames,
    splitting: true,
    packages: 'external',
    format: 'esm',
  });
}

/** The packages that every run needs go into the bundle, and their licences beside it. */
async function buildCommandLine() {
  const { metafile } = await build({
    ...common,
    entryPoints: ['src/cli/main.ts'],
    outfile: bundle.BUNDLE,
    format: 'cjs',
    define: { ...define, 'import.meta.url': '__filename' },
    external: ['@iarna/toml', 'dotenv', 'libpg-query', 'tar', 'pg-native', 'pg-cloudflare'],
    supported: { 'dynamic-import': false },
    // Every run reads it, which is quickest if it is short and all ASCII.
    minifyWhitespace: true,
    lineLimit: 200,
    metafile: true,
  });
  const folders = new Set(
    Object.keys(metafile.inputs).flatMap(
      (file) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0] ?? [],
    ),
  );
  const notices = [...folders].sort().map((folder) => {
    const names = fs.readdirSync(path.join(root, folder));
    const licence =
      names.find((name) => /^licen[cs]e/i.test(name)) ??
      names.find((name) => /^readme/i.test(name));
    return `=== ${path.basename(folder)}\n\n${fs.readFileSync(path.join(root, folder, licence), 'utf8')}`;
  });
  fs.writeFileSync(path.join(out, 'cli-licences.txt'), notices.join('\n\n'));
}

function storeBytecode() {
  // Otherwise only the outermost function would be compiled.
  setFlagsFromString('--no-lazy');
  const script = bundle.compile();
  setFlagsFromString('--lazy');
  fs.writeFileSync(bundle.BYTECODE, script.createCachedData());
}

fs.rmSync(out, { recursive: true, force: true });
await Promise.all([buildLibrary(), buildCommandLine()]);
storeBytecode();
fs.writeFileSync(
  path.join(out, 'help.txt'),
  execFileSync(process.execPath, [bundle.BUNDLE, '--help']),
);

if (!process.argv.includes('--no-types')) {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  execFileSync(
    process.execPath,
    [tsc, '-p', root, '--emitDeclarationOnly', '--outDir', path.join(out, 'types')],
    {
      stdio: 'inherit',
    },
  );
}
