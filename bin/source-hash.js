import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';

/** Tells builds apart, so that none trusts what another has cached. */
export function sourceHash() {
  const folder = new URL('../src/', import.meta.url);
  const hash = createHash('sha256');
  const names = readdirSync(folder, { recursive: true }).filter((name) => name.endsWith('.ts'));
  for (const name of names.sort()) hash.update(readFileSync(new URL(name, folder)));
  return hash.digest('hex');
}
