// Finds the PostgreSQL servers that the user has installed.
import fs from 'node:fs';
import path from 'node:path';
import type { Environment } from '../../connection/config.js';
import { IS_ROOT, othersCanEnter } from '../folders.js';
import {
  answerOf,
  executable,
  hasServer,
  majorOf,
  onPath,
  programsIn,
  type Programs,
} from './programs.js';

function usualBindirs(major: number): string[] {
  return [
    `/usr/lib/postgresql/${major}/bin`,
    `/usr/pgsql-${major}/bin`,
    `/usr/libexec/postgresql${major}`,
    `/opt/homebrew/opt/postgresql@${major}/bin`,
    `/usr/local/opt/postgresql@${major}/bin`,
    `/Applications/Postgres.app/Contents/Versions/${major}/bin`,
    `C:\\Program Files\\PostgreSQL\\${major}\\bin`,
    '/usr/local/pgsql/bin',
  ];
}

function* candidates(major: number, env: Environment): Generator<string> {
  yield* onPath('postgres', env).map((program) => path.dirname(program));
  for (const program of onPath('pg_config', env)) yield answerOf(program, '--bindir', env);
  yield* usualBindirs(major);
}

/** Those of this major version that we can run: on the PATH, by pg_config, in the usual places. */
export function* installedPrograms(major: number, env: Environment): Generator<Programs> {
  const seen = new Set<string>();
  for (const folder of candidates(major, env)) {
    if (!path.isAbsolute(folder) || !fs.existsSync(path.join(folder, executable('postgres'))))
      continue;
    const bindir = path.dirname(fs.realpathSync(path.join(folder, executable('postgres'))));
    if (seen.has(bindir)) continue;
    seen.add(bindir);
    if (!hasServer(bindir) || (IS_ROOT && !othersCanEnter(bindir))) continue;
    if (majorOf(bindir, env) !== major) continue;
    const programs = programsIn(bindir, major, env);
    // A version manager's wrapper script has no extensions beside it.
    if (programs.extensions.size > 0) yield programs;
  }
}
