import { expect, test } from 'vitest';
import { apply, plan } from '../../src/index.js';
import {
  applyTo,
  createDatabase,
  expectSchema,
  failureOf,
  optionsFor,
  planFor,
  sqlOf,
} from '../support/index.js';

const objects = (schema, from) => {
  const was = (name) => (from ? `-- pgschema:renamed-from ${from}.${name}` : '');
  return `
    CREATE TYPE ${schema}.mood AS ENUM ('ok'); ${was('mood')}
    CREATE DOMAIN ${schema}.size AS int CHECK (VALUE > 0); ${was('size')}
    CREATE TYPE ${schema}.span AS RANGE (subtype = ${schema}.size); ${was('span')}
    CREATE SEQUENCE ${schema}.ticket; ${was('ticket')}
    CREATE FUNCTION ${schema}.says(${schema}.mood) RETURNS text RETURN $1::text; ${was('says')}
    CREATE TABLE ${schema}.item ( ${was('item')}
      id serial PRIMARY KEY, n int GENERATED ALWAYS AS IDENTITY,
      mood ${schema}.mood, span ${schema}.span, ticket int DEFAULT nextval('${schema}.ticket'));
    CREATE INDEX ON ${schema}.item (mood);
    COMMENT ON TABLE ${schema}.item IS 'kept';
    GRANT SELECT ON ${schema}.item TO pg_monitor;
    CREATE VIEW ${schema}.items AS SELECT id FROM ${schema}.item; ${was('items')}
    CREATE VIEW public.said AS SELECT ${schema}.says(mood) FROM ${schema}.item;
    CREATE TABLE public.note (item int REFERENCES ${schema}.item);`;
};
const ROW = `INSERT INTO a.item (mood, span) VALUES ('ok', '[1,3)')`;

async function thereAndBack(before, after, options, table) {
  const database = await createDatabase(before, ROW);
  const planned = await plan(
    optionsFor(database, { file: { sql: after }, rollback: true, ...options }),
  );
  expect(sqlOf(planned.plan).join('\n')).not.toMatch(/DROP|CREATE (?!SCHEMA)/);
  await apply(optionsFor(database, { plan: planned.plan }));
  await expectSchema(database, after);
  expect(await database.value(`SELECT mood::text FROM ${table}`)).toBe('ok');
  expect(await planFor(database, after, options)).toMatchObject({ diffs: [], notes: [] });
  // Once it is done, the old schema need not be managed.
  expect((await planFor(database, after, { schema: ['public', 'b'] })).diffs).toEqual([]);
  await apply(optionsFor(database, { plan: planned.rollback }));
  await expectSchema(database, before);
  expect(await database.value('SELECT mood::text FROM a.item')).toBe('ok');
}

test('every kind moves to a new schema and back', () =>
  thereAndBack(
    `CREATE SCHEMA a; ${objects('a')}`,
    `CREATE SCHEMA a; CREATE SCHEMA b; ${objects('b', 'a')}`,
    { schema: ['public', 'a', 'b'] },
    'b.item',
  ));

test('a move with a new name goes past a namesake in the new schema', () => {
  const rest =
    'CREATE SCHEMA a; CREATE SCHEMA b; CREATE TABLE b.item (id serial PRIMARY KEY);' +
    'CREATE FUNCTION b.f(text) RETURNS int RETURN 1;';
  const columns = 'id serial PRIMARY KEY, mood text';
  return thereAndBack(
    `${rest} CREATE TYPE a.span AS RANGE (subtype = int); CREATE TABLE a.item (${columns}, span a.span);
    CREATE FUNCTION a.f(int) RETURNS int RETURN 2;`,
    `${rest}
    CREATE FUNCTION b.f(int) RETURNS int RETURN 2; -- pgschema:renamed-from a.f
    CREATE TYPE b.gap AS RANGE (subtype = int); -- pgschema:renamed-from a.span
    CREATE TABLE b.thing ( -- pgschema:renamed-from a.item
      ${columns},
      gap b.gap -- pgschema:renamed-from span
    );`,
    { allSchemas: true },
    'b.thing',
  );
});

test.for([{ allSchemas: true }, { schema: ['public', 'a', 'b'] }])(
  'a schema is renamed and back with %o',
  (options) => {
    const all = (schema) => `${objects(schema)}
      GRANT USAGE ON SCHEMA ${schema} TO pg_monitor;
      ALTER DEFAULT PRIVILEGES IN SCHEMA ${schema} GRANT SELECT ON TABLES TO pg_monitor;
      ALTER DEFAULT PRIVILEGES IN SCHEMA ${schema} GRANT USAGE ON SEQUENCES TO pg_monitor;
      CREATE EXTENSION citext SCHEMA ${schema};`;
    const after = `CREATE SCHEMA b; -- pgschema:renamed-from a\n${all('b')}`;
    return thereAndBack(`CREATE SCHEMA a; ${all('a')}`, after, options, 'b.item');
  },
);

test('a likely move gets a hint, and an unmanaged schema is refused', async () => {
  const database = await createDatabase('CREATE SCHEMA a; CREATE TABLE a.item (id int)');
  const file = 'CREATE SCHEMA b;\nCREATE TABLE b.item (id int);';
  const { notes } = await planFor(database, file, { allSchemas: true });
  expect(notes).toEqual([
    expect.stringMatching(/renamed-from a$/),
    expect.stringMatching(/move.*renamed-from a\.item$/),
  ]);
  const ofSchema = file.replace(';', '; -- pgschema:renamed-from a');
  for (const sql of [`${file} -- pgschema:renamed-from a.item`, ofSchema]) {
    expect(await failureOf(applyTo(database, sql, { schema: 'b' }))).toMatchObject({
      code: 'refused',
      message: 'renamed-from names the schema a, which is not managed',
    });
    const fresh = await createDatabase();
    expect((await applyTo(fresh, sql, { schema: 'b' })).outcome).toBe('applied');
  }
  await database.run('CREATE SCHEMA b');
  const both = await failureOf(planFor(database, ofSchema, { schema: ['a', 'b'] }));
  expect(both.message).toMatch(/both names exist/);
});

test('a table that leaves a published schema has a hazard', async ({ skip }) => {
  const database = await createDatabase('CREATE SCHEMA a; CREATE TABLE a.t (id int PRIMARY KEY)');
  skip(Number(await database.value('SHOW server_version_num')) < 150000);
  await database.run('CREATE PUBLICATION feed FOR TABLES IN SCHEMA a');
  const sql = `CREATE SCHEMA a;
    CREATE TABLE t ( -- pgschema:renamed-from a.t
      id int PRIMARY KEY);`;
  const made = await applyTo(database, sql, { schema: ['public', 'a'] });
  expect(JSON.stringify(made)).toContain('publication feed. It leaves the published schema');
  expect(await database.column('SELECT tablename FROM pg_publication_tables')).toEqual([]);
});
