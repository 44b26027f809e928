import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { packagedBindir } from '../../src/plandb/embedded/package.js';
import { cacheFolder } from '../../src/plandb/folders.js';

function fromDebian(major) {
  const bindir = `/usr/lib/postgresql/${major}/bin`;
  return fs.existsSync(path.join(bindir, 'initdb')) ? bindir : undefined;
}

function fromCondaForge(major) {
  const prefix = path.join(cacheFolder(process.env, true), `conda-forge-postgres-${major}`);
  // An environment holds its own path, so it cannot be made aside and moved into place.
  const proof = path.join(prefix, 'complete');
  if (!fs.existsSync(proof)) {
    fs.rmSync(prefix, { recursive: true, force: true });
    const args = ['create', '-qy', '-p', prefix, '--override-channels', '-c', 'conda-forge', `postgresql=${major}`];
    if (spawnSync('micromamba', args, { stdio: 'ignore', timeout: 100_000 }).status !== 0) return undefined;
    fs.writeFileSync(proof, '');
  }
  return path.join(prefix, 'bin');
}

/** The `bin` folder of a PostgreSQL to test against. The plan database's build is the last resort: it has no client programs. */
export async function postgresBindir(major) {
  return fromDebian(major) ?? fromCondaForge(major) ?? (await packagedBindir(major, process.env));
}
