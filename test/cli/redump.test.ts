// A dump over files that people have edited.
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { createDatabase, runCli, tempFolder } from '../support/index.js';

const MOVE = '-- pgschema:when-created address\nINSERT INTO address SELECT id FROM person;';
const SCHEMA = `CREATE TYPE mood AS ENUM (
  'glad' -- pgschema:renamed-from 'happy'
);
-- pgschema:renamed-from people
CREATE TABLE public.person (
  id int PRIMARY KEY,
  -- pgschema:from text using length(age)
  age int, -- pgschema:renamed-from years
  note text DEFAULT E'a\\nb' -- pgschema:backfill 'none'
);
CREATE TABLE address (id int, age int);
`;

test('a dump keeps directives on their objects, as one file and as many', async () => {
  const database = await createDatabase(SCHEMA);
  const pending = 'CREATE TABLE later (); -- pgschema:renamed-from sooner\n';
  const cwd = tempFolder({ 'main.sql': `\\i mine.sql\n${MOVE}\n${pending}`, 'mine.sql': SCHEMA });
  const read = (name) => fs.readFileSync(path.join(cwd, name), 'utf8');
  const run = (command, ...args) =>
    runCli([command, ...database.flags, '--file=main.sql', ...args], { cwd });

  expect((await run('dump')).stderr).toMatch(
    /not kept.*declare later\n.*main.sql:4:\d+\n *-- pgschema:renamed-from sooner\n/,
  );
  const single = read('main.sql');
  const person = `person ( -- pgschema:renamed-from people
    id integer,
    -- pgschema:renamed-from years
    age integer, -- pgschema:from text using length(age)
    -- pgschema:backfill 'none'
    note text`;
  expect(single.replace('id integer NOT NULL', 'id integer')).toContain(person);
  expect(single).toContain(`'glad' -- pgschema:renamed-from 'happy'\n`);
  expect(single.endsWith(`\n${MOVE}\n`)).toBe(true);
  expect(single.match(/pgschema:/g)).toHaveLength(6);

  expect((await run('dump', '--multi-file')).stderr).toBe('');
  expect(read('tables/person.sql').match(/pgschema:/g)).toHaveLength(4);
  expect(read('tables/address.sql')).not.toContain('pgschema:');

  expect(read('main.sql').endsWith(`\n${MOVE}\n`)).toBe(true);
  fs.writeFileSync(path.join(cwd, 'tables/forgotten.sql'), 'CREATE TABLE forgotten ();');
  const planned = await run('plan');
  expect(planned.stderr).toMatch(/Warning:.*forgotten\.sql/s);
  expect(planned.stdout).toContain('No changes detected.');

  await run('dump');
  const lines = (text) => text.split('\n').map((line) => /--.*pgschema:.*/.exec(line)?.[0]);
  expect(lines(read('main.sql')).sort()).toEqual(lines(single).sort());
});

test('a broken file is replaced, and its directives are kept or printed', async () => {
  const database = await createDatabase('CREATE TABLE a (b int)');
  const cwd = tempFolder({
    'main.sql': `\\i missing.sql\nCREATE TABLE a (
      b int -- pgschema:backfill 1\n); SELECT 'unclosed; -- pgschema:backfill 2`,
  });
  const { code, stderr } = await runCli(['dump', ...database.flags, '--file=main.sql'], { cwd });
  expect(code).toBe(0);
  expect(stderr).toMatch(/cannot be read.*backfill 2/s);
  expect(fs.readFileSync(path.join(cwd, 'main.sql'), 'utf8')).toContain(
    'b integer -- pgschema:backfill 1\n',
  );
});

test('among several schemas, a directive stays in its own', async () => {
  const sql = `CREATE SCHEMA a; CREATE TABLE a.t (); CREATE SCHEMA b;
    CREATE TABLE b.t (); -- pgschema:renamed-from in_b
    CREATE TABLE t (); -- pgschema:renamed-from in_public\n`;
  const database = await createDatabase(sql);
  const cwd = tempFolder({ 'main.sql': sql });
  await runCli(['dump', ...database.flags, '--all-schemas', '--file=main.sql'], { cwd });
  const kept = fs
    .readFileSync(path.join(cwd, 'main.sql'), 'utf8')
    .matchAll(/(\w+)\.t .* in_(\w+)/g);
  expect([...kept].map((found) => found.slice(1).join()).sort()).toEqual(['b,b', 'public,public']);
});
