// Installs the last commit as a stranger would, in every way, and has each copy change a database.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { Database } from '../test/support/database.js';
import { startServer } from '../test/support/server.js';

interface User {
  readonly name: string;
  readonly id?: number;
  readonly home?: string;
}

const LIBRARY_USE = `import { dump } from 'pgschema-ts'; process.stdout.write((await dump()).sql);`;

const TYPED_USE = `import { plan, type Plan } from 'pgschema-ts';
export const planned: Promise<{ plan: Plan }> = plan({ file: 'schema.sql', signal: AbortSignal.abort() });
// @ts-expect-error If this passes, the types were not found.
void plan({ file: 1 });`;
/** The strictest settings: every declaration is checked, and no global types are at hand. */
const TSCONFIG = {
  compilerOptions: {
    strict: true,
    skipLibCheck: false,
    noEmit: true,
    module: 'nodenext',
    lib: ['es2022'],
    types: [],
  },
  files: ['use.mts'],
};

const base = fs.mkdtempSync('/tmp/pgschema-install-');
fs.chmodSync(base, 0o755);
const run = (cwd: string, program: string, args: string[], more = {}): string =>
  execFileSync(program, args, {
    cwd,
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'inherit'],
    ...more,
  });
const clone = path.join(base, 'clone');
run('.', 'git', ['clone', '--quiet', '.', clone]);
// Without `npm run`'s additions to the PATH, the clone cannot borrow our programs.
const PATH = process.env.PATH?.split(path.delimiter)
  .filter((folder) => !folder.includes('node_modules'))
  .join(path.delimiter);
const archive = run(clone, 'npm', ['pack', '--silent', '--pack-destination', base], {
  env: { ...process.env, PATH },
}).trim();
console.log('ok: packed in a fresh clone');
const sources = { archive: path.join(base, archive), git: `git+file://${process.cwd()}` };
const server = await startServer();

/** A home of its own makes each a first run. Only root can run as another user. */
function users(): User[] {
  const own = { name: 'this user', home: fs.mkdtempSync(path.join(base, 'home-')) };
  const others = [
    { name: 'nobody', id: 65534, home: '/nonexistent' },
    { name: 'a user id with no passwd entry and no HOME', id: 54321 },
  ];
  return process.getuid?.() === 0 ? [own, ...others] : [own];
}

function checkTypes(project: string): void {
  fs.writeFileSync(path.join(project, 'use.mts'), TYPED_USE);
  fs.writeFileSync(path.join(project, 'tsconfig.json'), JSON.stringify(TSCONFIG));
  run(project, process.execPath, [path.resolve('node_modules/typescript/bin/tsc')], {
    stdio: 'inherit',
  });
  console.log('ok: the types need nothing but the package');
}

async function tryAs(project: string, { id, home }: User, hasLibrary: boolean): Promise<void> {
  const database = await Database.create(
    server,
    'CREATE TABLE a (id int); CREATE VIEW v AS SELECT id FROM a; INSERT INTO a VALUES (7)',
  );
  const env = {
    PATH,
    DATABASE_URL: database.url,
    HOME: home,
  };
  const as = { env, uid: id, gid: id };
  fs.writeFileSync(
    path.join(project, 'schema.sql'),
    'CREATE TABLE a (id bigint); CREATE VIEW v AS SELECT id FROM a;',
    {
      mode: 0o644,
    },
  );
  run(
    project,
    'node_modules/.bin/pgschema',
    ['apply', '--file', 'schema.sql', '--auto-approve'],
    as,
  );
  assert.equal(await database.value('SELECT id FROM v'), '7');
  if (hasLibrary)
    assert.match(run(project, 'node', ['--input-type=module', '-e', LIBRARY_USE], as), /id bigint/);
  await database.drop();
}

try {
  for (const [name, source] of Object.entries(sources)) {
    for (const flags of [[], ['--ignore-scripts']]) {
      const project = fs.mkdtempSync(path.join(base, 'project-'));
      fs.chmodSync(project, 0o755);
      fs.writeFileSync(path.join(project, 'package.json'), '{}');
      run(project, 'npm', [
        'install',
        '--silent',
        '--no-audit',
        '--prefer-offline',
        ...flags,
        source,
      ]);
      if (name === 'archive' && flags.length === 0) checkTypes(project);
      for (const user of users()) {
        await tryAs(project, user, name === 'archive' || flags.length === 0);
        console.log(
          `ok: from ${name}, ${flags.length > 0 ? 'without' : 'with'} install scripts, as ${user.name}`,
        );
      }
    }
  }
} finally {
  await server.stop();
  fs.rmSync(base, { recursive: true });
}
