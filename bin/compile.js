// Module hooks that let Node.js run the TypeScript source.
import { readFile } from 'node:fs/promises';
import { transform } from 'esbuild';
import { sourceHash } from './source-hash.js';

const SOURCE = new URL('../src/', import.meta.url).href;
const define = { SOURCE_HASH: JSON.stringify(sourceHash()) };

export function resolve(specifier, context, next) {
  const isOurs = context.parentURL?.startsWith(SOURCE) && specifier.startsWith('.');
  return next(isOurs ? specifier.replace(/\.js$/, '.ts') : specifier, context);
}

export async function load(url, context, next) {
  if (!url.startsWith(SOURCE)) return next(url, context);
  const { code } = await transform(await readFile(new URL(url), 'utf8'), {
    loader: 'ts',
    target: 'node20',
    define,
  });
  return { format: 'module', source: code, shortCircuit: true };
}
