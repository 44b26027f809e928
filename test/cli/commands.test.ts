import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { CASES } from '../support/cases.js';
import {
  createDatabase,
  expectSchema,
  hasProgram,
  runCli,
  runPsql,
  server,
  start,
  tempFolder,
} from '../support/index.js';

const BEFORE = 'CREATE TABLE books (id int PRIMARY KEY, old text);';
const AFTER =
  'CREATE TABLE books (id int PRIMARY KEY, title text); CREATE INDEX ON books (title); CREATE TABLE loans ();';
const withFiles = (files) => ({
  cwd: tempFolder({ 'old.sql': BEFORE, 'new.sql': AFTER, ...files }),
});
const read = ({ cwd }, name) => fs.readFileSync(path.join(cwd, name), 'utf8');

test('dump writes the layout that people edit', async () => {
  const table = `CREATE TABLE IF NOT EXISTS loans (
    id SERIAL,
    book_id integer NOT NULL,
    state varchar(10) DEFAULT 'out',
    due_at timestamptz,
    CONSTRAINT loans_pkey PRIMARY KEY (id),
    CONSTRAINT loans_book_id_fkey FOREIGN KEY (book_id) REFERENCES books (id) ON DELETE CASCADE,
    CONSTRAINT loans_state_check CHECK (state IN ('out', 'back'))
);`;
  const index = 'CREATE INDEX IF NOT EXISTS loans_due_idx ON loans (due_at);';
  const database = await createDatabase(BEFORE, table, index);
  const header = (name, type) => `--\n-- Name: ${name}; Type: ${type}; Schema: -; Owner: -\n--\n\n`;
  const { stdout } = await runCli(['dump', ...database.flags]);
  expect(stdout).toMatch(
    /^--\n-- pgschema database dump\n--\n\n-- Dumped from database version PostgreSQL \d+\S*\n-- Dumped by pgschema version \S+\n\n\n--\n/,
  );
  expect(stdout).toContain(
    `${header('loans', 'TABLE')}${table}\n\n${header('loans_due_idx', 'INDEX')}${index}\n`,
  );
  expect(
    (await runCli(['dump', ...database.flags, '--no-comments', '--qualify-schema'])).stdout,
  ).toContain(');\n\nCREATE TABLE IF NOT EXISTS public.loans');
  expect(
    JSON.parse((await runCli(['dump', ...database.flags, '--format', 'json'])).stdout).objects.map(
      ({ id }) => id,
    ),
  ).toContain('column:loans.due_at');
});

test('a dump of many files plans as no change, and a second one removes only its own stale files', async () => {
  const database = await createDatabase(
    BEFORE,
    'CREATE TABLE "../Up" (); CREATE VIEW gone AS SELECT 1',
  );
  const place = withFiles({ 'out/views/mine.sql': '-- mine' });
  const dumped = async () => {
    await runCli(['dump', ...database.flags, '--multi-file', '--file', 'out/main.sql'], place);
    return fs
      .readdirSync(path.join(place.cwd, 'out'), { recursive: true })
      .filter((name) => name.endsWith('.sql'))
      .sort();
  };
  expect(await dumped()).toContain('views/gone.sql');
  await database.run('DROP VIEW gone');
  expect(await dumped()).toEqual([
    'main.sql',
    expect.stringMatching(/^tables\/___Up-\w+\.sql$/),
    'tables/books.sql',
    'views/mine.sql',
  ]);
  expect((await runCli(['plan', ...database.flags, '--file', 'out/main.sql'], place)).stdout).toBe(
    'No changes detected.\n',
  );
});

test('plan writes every output, and its exit code says what it found', async () => {
  const [database, place] = [await createDatabase(BEFORE), withFiles()];
  const plan = (...flags) =>
    runCli(['plan', ...database.flags, '--file', 'new.sql', ...flags], place);
  const { code, stdout } = await plan('--detailed-exitcode');
  expect(code).toBe(2);
  for (const text of [
    'Plan: 1 to add, 1 to modify.',
    'Summary by type:',
    '+ title (column)',
    '! data-loss',
    'Transaction: false',
    'DDL to be executed:',
  ])
    expect(stdout).toContain(text);
  expect(
    (await plan('--fail-on', 'data-loss', '--output-json', 'a.json', '--output-markdown', 'a.md'))
      .code,
  ).toBe(3);
  expect((await plan('--fail-on', 'long-lock', '--output-json', 'b.json')).code).toBe(0);
  expect({ ...JSON.parse(read(place, 'a.json')), created_at: '' }).toEqual({
    ...JSON.parse(read(place, 'b.json')),
    created_at: '',
  });
  expect(JSON.parse(read(place, 'a.json')).summary).toEqual({
    to_add: 1,
    to_change: 1,
    to_destroy: 1,
  });
  expect(read(place, 'a.md')).toMatch(/^### Plan.*Hazards.*<details>/s);
  for (const flags of [
    ['--output-json', 'stdout', '--output-sql', 'stdout'],
    ['--output-sql', 'new.sql'],
    ['--fail-on', 'dataloss'],
  ])
    expect((await plan(...flags)).code).toBe(1);
  await expectSchema(database, BEFORE);
});

test
  .runIf(hasProgram('psql'))
  .for([
    'backfilled_columns',
    'partitions_rebounded',
    'enum_label_added_and_used',
    'awkward_names',
  ])('the SQL output of %s runs under psql', async (name) => {
  const { before, after, data, check } = CASES.find((one) => one.name === name);
  const database = await createDatabase(before, data);
  const { stdout } = await runCli(
    ['plan', ...database.flags, '--file', '-', '--output-sql', 'stdout'],
    { input: after },
  );
  expect((await runPsql(database, [], { input: stdout })).code).toBe(0);
  await expectSchema(database, after);
  expect(await database.value(check)).toBe(true);
});

test.runIf(hasProgram('pg_dump'))('the output of pg_dump plans as no change', async ({ skip }) => {
  const database = await createDatabase(
    CASES.find(({ name }) => name === 'table_becomes_partitioned').after,
  );
  const dumped = await start('pg_dump', [database.url]).done;
  if (dumped.stderr.includes('version mismatch')) skip();
  expect(
    (await runCli(['plan', ...database.flags, '--file', '-'], { input: dumped.stdout })).stdout,
  ).toBe('No changes detected.\n');
});

test('apply asks, and only a yes changes anything', async () => {
  const [database, place] = [await createDatabase(BEFORE), withFiles()];
  const apply = (input, ...flags) =>
    runCli(['apply', ...database.flags, '--file', 'new.sql', ...flags], { ...place, input });
  expect(await apply('no\n')).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('Do you want to apply these changes? (yes/no):'),
  });
  expect((await apply('')).code).toBe(1);
  expect((await apply('yes\n', '--fail-on', 'any')).code).toBe(3);
  await expectSchema(database, BEFORE);
  expect((await apply('yes\n')).code).toBe(0);
  await expectSchema(database, AFTER);
  expect(await apply('')).toMatchObject({
    code: 0,
    stdout: 'No changes to apply. Database schema is already up to date.\n',
  });
});

test('a saved plan fits an equal schema in another database, and its rollback undoes it', async () => {
  const place = withFiles();
  const planned = await runCli(
    [
      'plan',
      ...(await createDatabase(BEFORE)).flags,
      '--file',
      'new.sql',
      '--output-json',
      'plan.json',
      '--output-rollback',
      'undo.json',
    ],
    place,
  );
  expect(planned.stderr).toMatch(/cannot bring back.*books\.old/);
  const inTenant = (sql) => `CREATE SCHEMA "T 7"; SET LOCAL search_path = "T 7"; ${sql}`;
  const other = await createDatabase(inTenant(BEFORE));
  const apply = (file) =>
    runCli(['apply', ...other.flags, '--schema', 'T 7', '--plan', file, '--auto-approve'], place);
  await apply('plan.json');
  await expectSchema(other, inTenant(AFTER));
  await apply('undo.json');
  await expectSchema(other, inTenant(BEFORE));
  await other.run('ALTER TABLE "T 7".books ADD extra int');
  expect(await apply('plan.json')).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/schema fingerprint mismatch detected.*books\.extra/s),
  });
});

test.for([
  ['{"version": "1.0.0", "pgschema_version', 'cut short'],
  ['{"version": "2.0.0", "pgschema_version": "9"}', 'format version 2.0.0'],
  ['{"version": "1.0.0", "pgschema_version": "1", "scope": {"schemas": "all"}}', 'is damaged'],
  [AFTER, 'not a plan file'],
])('the plan file %s is refused', async ([text, cause]) => {
  const result = await runCli(
    ['apply', ...(await createDatabase()).flags, '--plan', 'p.json', '--auto-approve'],
    withFiles({ 'p.json': text }),
  );
  expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining(cause) });
});

test('validate finds every error in one run, and none that only follows from another', async () => {
  const sql = `CREATE TABLE a (id nothing);\nCREATE INDEX ON a (id);\nCREATE TABEL b ();\nCREATE TABLE c ();\nCREATE FUNCTION f() RETURNS int LANGUAGE plpgsql AS 'BEGIN RETRUN 1; END'`;
  const { code, stdout } = await runCli(
    ['validate', '--json', '--pg-version', String(server.major)],
    { input: sql },
  );
  const { errors, summary, postgres_version: version } = JSON.parse(stdout);
  expect(errors.map(({ file, line, sqlstate }) => `${file}:${line} ${sqlstate}`)).toEqual([
    'stdin:1 42704',
    'stdin:3 42601',
    'stdin:5 42601',
  ]);
  expect([code, summary.table, parseInt(version)]).toEqual([1, 1, server.major]);
});

test('validate --base runs a script on a schema, in its own order', async () => {
  const place = withFiles({
    'good.sql': 'ALTER TABLE books ADD n int; UPDATE books SET n = 1;',
    'bad.sql': 'UPDATE books SET n = 1; ALTER TABLE books ADD n int;',
  });
  expect(await runCli(['validate', '--base', 'old.sql', 'good.sql'], place)).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('1 table'),
  });
  expect(await runCli(['validate', '--base', 'old.sql', 'bad.sql'], place)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('bad.sql:1:18'),
  });
});

test('diff gives the same steps between files and databases in any mix', async () => {
  const [before, after, place] = [
    await createDatabase(BEFORE),
    await createDatabase(AFTER),
    withFiles({ 'folder/a.sql': AFTER }),
  ];
  const pairs = [
    ['old.sql', 'folder'],
    [before.url, 'new.sql'],
    ['old.sql', after.url],
    [before.url, after.url],
  ];
  const outputs = new Set();
  for (const [from, to] of pairs)
    outputs.add(
      (await runCli(['diff', '--from', from, '--to', to, '--output-sql', 'stdout'], place)).stdout,
    );
  expect([...outputs]).toEqual([expect.stringContaining('CREATE INDEX CONCURRENTLY')]);
});

test('doctor finds invalid indexes, leftovers and missing privileges', async () => {
  const database = await createDatabase(
    'CREATE TABLE a (id int CONSTRAINT a_id_pgschema_check CHECK (true)); INSERT INTO a VALUES (1), (1)',
  );
  await expect(database.run('CREATE UNIQUE INDEX CONCURRENTLY broken ON a (id)')).rejects.toThrow();
  const { findings } = JSON.parse(
    (await runCli(['doctor', ...database.flags, '--user', 'reader', '--json'])).stdout,
  );
  const warnings = Object.fromEntries(
    findings.filter(({ status }) => status !== 'ok').map(({ check, message }) => [check, message]),
  );
  expect(warnings).toEqual({
    privileges: expect.stringContaining('postgres owns'),
    'invalid indexes': 'broken',
    leftovers: expect.stringContaining('a_id_pgschema_check'),
  });
});

test.for(['dump', 'plan', 'apply', 'validate', 'diff', 'doctor'])(
  '%s --help has an example',
  async (command) => {
    expect((await runCli([command, '--help'])).stdout).toContain(
      `Examples:\n  pgschema ${command} `,
    );
  },
);
