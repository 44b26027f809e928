// Installs the package as a stranger would, in every way, and has each copy change a database.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { Database } from '../test/support/database.js';
import { startServer } from '../test/support/server.js';

const NOBODY = 65534;
const LIBRARY_USE = `import { dump } from 'pgschema-ts'; process.stdout.write((await dump()).sql);`;

const base = fs.mkdtempSync('/tmp/pgschema-install-');
fs.chmodSync(base, 0o755);
const run = (cwd: string, program: string, args: string[], more = {}): string =>
  execFileSync(program, args, { cwd, encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'], ...more });
const archive = run('.', 'npm', ['pack', '--silent', '--pack-destination', base]).trim().split('\n').at(-1) as string;
const sources = { archive: path.join(base, archive), git: `git+file://${process.cwd()}` };
const server = await startServer();

async function tryAs(project: string, id: number | undefined, hasLibrary: boolean): Promise<void> {
  const database = await Database.create(
    server,
    'CREATE TABLE a (id int); CREATE VIEW v AS SELECT id FROM a; INSERT INTO a VALUES (7)',
  );
  // A home of its own makes each a first run. An unprivileged user may have none.
  const env = {
    PATH: process.env.PATH,
    DATABASE_URL: database.url,
    HOME: id ? '/nonexistent' : fs.mkdtempSync(path.join(base, 'home-')),
  };
  const as = { env, uid: id, gid: id };
  fs.writeFileSync(path.join(project, 'schema.sql'), 'CREATE TABLE a (id bigint); CREATE VIEW v AS SELECT id FROM a;', {
    mode: 0o644,
  });
  run(project, 'node_modules/.bin/pgschema', ['apply', '--file', 'schema.sql', '--auto-approve'], as);
  assert.equal(await database.value('SELECT id FROM v'), '7');
  if (hasLibrary) assert.match(run(project, 'node', ['--input-type=module', '-e', LIBRARY_USE], as), /id bigint/);
  await database.drop();
}

try {
  for (const [name, source] of Object.entries(sources)) {
    for (const flags of [[], ['--ignore-scripts']]) {
      const project = fs.mkdtempSync(path.join(base, 'project-'));
      fs.chmodSync(project, 0o755);
      fs.writeFileSync(path.join(project, 'package.json'), '{}');
      run(project, 'npm', ['install', '--silent', '--no-audit', '--prefer-offline', ...flags, source]);
      for (const id of process.getuid?.() === 0 ? [undefined, NOBODY] : [undefined]) {
        await tryAs(project, id, name === 'archive' || flags.length === 0);
        console.log(
          `ok: from ${name}, ${flags.length > 0 ? 'without' : 'with'} install scripts, as ${id ? 'nobody' : 'this user'}`,
        );
      }
    }
  }
} finally {
  await server.stop();
  fs.rmSync(base, { recursive: true });
}
