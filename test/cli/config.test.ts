// `pgschema.toml`, through the command line and the action.
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { createDatabase, ROOT, runCli, start, tempFolder } from '../support/index.js';

const tablesOf = (database) =>
  database.column(`SELECT schemaname || '.' || tablename FROM pg_tables
    WHERE schemaname IN ('public', 'app') ORDER BY 1`);

test('flags beat the environment section, then variables, .env and the top-level keys', async () => {
  const names = ['flag', 'section', 'variable', 'dot_env', 'top'];
  const [flag, section, variable, dotEnv, top] = await Promise.all(
    names.map((name) => createDatabase(`CREATE TABLE in_${name} ()`)),
  );
  const files = {
    'pgschema.toml': `url = "\${TOP_URL}"
      file = "\${NOT_FOR_DUMP}"
      [env.production]
      url = "${section.url}"
      [env.unused]
      url = "\${UNSET}"
      [env.named]
      db = "${section.name}"
      host = "${section.connection.host}"
      port = ${section.connection.port}
      user = "postgres"`,
  };
  const withDotEnv = tempFolder({ ...files, '.env': `DATABASE_URL=${dotEnv.url}` });
  const dumped = async (args, env, cwd = withDotEnv) => {
    const { stdout, stderr } = await runCli(['dump', ...args], { cwd, env });
    return /in_(\w+)/.exec(stdout)?.[1] ?? stderr;
  };
  const env = { DATABASE_URL: variable.url };
  const beside = tempFolder({ 'pgschema.toml': `url = "${flag.url}"\ndb = "${top.name}"` });
  expect(
    await Promise.all([
      dumped(['--env=production', '--url', flag.url], env),
      dumped(['--env=production'], env),
      dumped([], env),
      dumped([]),
      dumped([], { TOP_URL: top.url }, tempFolder(files)),
      dumped(['--env=named'], env),
      dumped([], {}, beside),
    ]),
  ).toEqual([...names, 'section', 'top']);
});

test('the daily loop needs no flags, and one that is given displaces its rivals', async () => {
  const database = await createDatabase('CREATE SCHEMA app; CREATE TABLE app.ignored ()');
  const schema = 'CREATE TABLE a (id int); -- written by hand\n';
  const cwd = tempFolder({
    'db/schema.sql': schema,
    'db/.pgschemaignore': '[tables]\npatterns = ["ignored"]',
    'db/pgschema.toml': `file = "schema.sql"
      url = "${database.url}"
      schema = ["app"]
      output-json = "plan.json"
      detailed-exitcode = true
      lock-timeout = "5s"
      concurrency = 2
      verify = false
      [env.quiet]
      detailed-exitcode = false`,
  });
  const run = (...args) => runCli([...args, '--config', 'db/pgschema.toml'], { cwd });
  const read = (name) => fs.readFileSync(path.join(cwd, name), 'utf8');

  expect((await run('plan', '--env', 'quiet')).code).toBe(0);
  expect((await run('plan', '--detailed-exitcode=false')).code).toBe(0);
  expect((await run('plan')).code).toBe(2);
  expect(JSON.parse(read('db/plan.json')).verified).toBe(false);
  expect((await run('show', 'db/plan.json')).stdout).toContain('+ a\n');
  expect(await run('apply', '--plan', 'db/plan.json', '--auto-approve')).toMatchObject({ code: 0 });
  expect(await tablesOf(database)).toEqual(['app.a', 'app.ignored']);

  expect((await run('dump', '--all-schemas')).stdout).toContain('IF NOT EXISTS app.a');
  expect(read('db/schema.sql')).toBe(schema);
  await run('dump', '--multi-file');
  expect(read('db/schema.sql')).toContain('\\i tables/a.sql');
});

test('role, skip-drops and their like are keys too, and the question names that role', async () => {
  const database = await createDatabase('CREATE TABLE kept ()');
  const cwd = tempFolder({
    'schema.sql': 'CREATE TABLE a ();',
    'pgschema.toml': `file = "schema.sql"\nrole = "pg_database_owner"\nskip-drops = true
      manage = ["casts"]\nonline-rewrites = true\n[env.test]\nsingle-transaction = true`,
  });
  const input = 'yes\n';
  const applied = await runCli(['apply', ...database.flags, '--env=test'], { cwd, input });
  expect(applied).toMatchObject({ code: 0 });
  expect(applied.stdout).toContain('as role pg_database_owner\n');
  expect(await tablesOf(database)).toEqual(['public.a', 'public.kept']);
});

test('[data] tables is rows', async () => {
  const database = await createDatabase();
  const cwd = tempFolder({
    'schema.sql': 'CREATE TABLE country (id int PRIMARY KEY);',
    'pgschema.toml': 'file = "schema.sql"\n[data]\ntables = ["country"]',
  });
  const { stdout } = await runCli(['plan', ...database.flags, '--output-json=stdout'], { cwd });
  expect(JSON.parse(stdout).scope.rows).toEqual(['country']);
});

test.each([
  ['[env.other]\npasword = "s3cret"', /no key "pasword".*toml:2:1.*Did you mean "password"/s],
  ['password = "s3cret', /not valid TOML.*toml:1:/s],
  ['url: postgres://me:s3cret@localhost/app', /not valid TOML/],
  ['db =\u00a0"app"', /no-break or invisible space/],
  ['auto-approve = true', /"auto-approve" cannot be set here/],
  ['url = "${EMPTY}"', /variable EMPTY, which is empty/],
  ['[env.prod]\ndb = ""', /"db" is empty/, '--env=prod'],
  ['db = "${DB:-app}"', /names no variable/],
  ['schema = "a"\nall-schemas = true', /cannot be used together.*toml:2:1/s],
  ['file = ["a.sql", "b.sql"]', /takes one value/],
  ['lock-timeout = "soon"', /not valid.*such as 500ms/s],
  ['[production]\ndb = "app"', /Did you mean \[env.production\]/],
  ['[env.production]', /no \[env.prod\].*Did you mean production/s, '--env=prod'],
])('%j is refused with its cause and no password', async (toml, message, ...args) => {
  const cwd = tempFolder({ 'pgschema.toml': toml });
  const { code, stderr } = await runCli(['apply', '--debug', ...args], { cwd, env: { EMPTY: '' } });
  expect(code).toBe(1);
  expect(stderr).toMatch(message);
  expect(stderr).not.toContain('s3cret');
});

test("the action's defaults do not beat the file", async () => {
  const database = await createDatabase();
  const cwd = tempFolder({
    'schema.sql': 'CREATE TABLE wrong ();',
    'db/main.sql': 'CREATE TABLE wanted ();',
    'db/ci.toml': `file = "main.sql"\noutput-json = "saved.json"\ndetailed-exitcode = true
      [env.production]\nurl = "\${PRODUCTION_URL}"`,
  });
  const env = { INPUT_CONFIG: 'db/ci.toml', INPUT_ENV: 'production', PRODUCTION_URL: database.url };
  for (const INPUT_COMMAND of ['plan', 'apply']) {
    const options = { cwd, env: { ...env, INPUT_COMMAND } };
    const { done } = start(process.execPath, [path.join(ROOT, 'dist/action.js')], options);
    expect(await done).toMatchObject({ code: 0 });
  }
  expect(fs.existsSync(path.join(cwd, 'db/saved.json'))).toBe(true);
  expect(await tablesOf(database)).toEqual(['public.wanted']);
});
