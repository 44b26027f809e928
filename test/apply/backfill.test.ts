import { expect, test } from 'vitest';
import {
  applyTo,
  createDatabase,
  failureOf,
  hasProgram,
  planFor,
  runPsql,
  schemaOf,
  sqlOf,
  until,
} from '../support/index.js';

const BEFORE = 'CREATE TABLE person (id int NOT NULL, name text);';
const ROWS = `INSERT INTO person VALUES (1, 'Ann'), (2, 'Bo');`;
const AFTER = `CREATE TABLE person (id int NOT NULL, name text,
  slug text NOT NULL -- pgschema:backfill lower(name)
);`;
const SLUGS = 'SELECT slug FROM person ORDER BY id';

const ALSO =
  'CREATE TABLE seen (id int); CREATE RULE remember AS ON UPDATE TO person DO ALSO INSERT INTO seen VALUES (old.id);';
const INSTEAD = 'CREATE RULE frozen AS ON UPDATE TO person DO INSTEAD NOTHING;';
const TRIGGER = `CREATE FUNCTION remember() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN INSERT INTO history VALUES (new.id); RETURN new; END';
  CREATE TRIGGER remember AFTER UPDATE ON person FOR EACH ROW EXECUTE FUNCTION remember();`;
const NOT_VALID = `ALTER TABLE person ADD CONSTRAINT long_name CHECK (length(name) > 2) NOT VALID;`;
const PUBLISHED = 'CREATE PUBLICATION feed FOR TABLE person;';

async function databaseWith(more) {
  const database = await createDatabase(
    BEFORE,
    ROWS,
    more,
    'CREATE SCHEMA audit; CREATE TABLE audit.history (id int)',
  );
  await database.run(`ALTER DATABASE ${database.name} SET search_path = public, audit`);
  return database;
}

test.for([
  ['a rule that does more', ALSO, ALSO],
  ['a rule that the plan drops', INSTEAD, ''],
  ['a rule that the plan creates', '', INSTEAD],
  ['a trigger that relies on the search path', TRIGGER, TRIGGER],
  ['a NOT VALID check that the plan adds', '', NOT_VALID],
  ['a NOT VALID check that the plan drops', NOT_VALID, ''],
  [
    'a check that only filled rows satisfy',
    '',
    'ALTER TABLE person ADD CHECK (num_nulls(name, slug) = 0);',
  ],
  [
    'a publication, and a key that the plan adds',
    PUBLISHED,
    'ALTER TABLE person ADD PRIMARY KEY (id);',
  ],
  [
    'a publication, and an identity that the plan sets',
    PUBLISHED,
    'ALTER TABLE person REPLICA IDENTITY FULL;',
  ],
])('a backfill finishes on a table with %s', async ([, before, after]) => {
  const database = await databaseWith(before);
  await applyTo(database, AFTER + after);
  expect(await database.column(SLUGS)).toEqual(['ann', 'bo']);
});

test.for([
  ['a rule in place of updates', INSTEAD, INSTEAD, /rule frozen/],
  [
    'a NOT VALID check that a row breaks',
    NOT_VALID,
    NOT_VALID,
    /1 row breaks the NOT VALID check long_name/,
  ],
  ['a publication and no identity', PUBLISHED, '', /person has no replica identity .* feed/],
  [
    'a publication, and a key that needs the backfill',
    PUBLISHED,
    'ALTER TABLE person ADD PRIMARY KEY (slug);',
    /feed/,
  ],
])('a backfill is refused on a table with %s', async ([, before, after, named]) => {
  const database = await databaseWith(before);
  const schema = await schemaOf(database);
  expect((await failureOf(applyTo(database, AFTER + after))).details.join()).toMatch(named);
  expect(await schemaOf(database)).toEqual(schema);
});

test.for([
  ['CHECK (length(slug) > 2)', /1 row breaks the check/],
  ['UNIQUE (slug)', /2 rows hold duplicates/],
])('a backfill is refused if it would break %s', async ([constraint, named]) => {
  const kept = `ALTER TABLE person ADD ${constraint};`;
  const database = await databaseWith(
    `ALTER TABLE person ADD slug text; ${kept} INSERT INTO person VALUES (3, 'Cy', 'ann')`,
  );
  expect((await failureOf(applyTo(database, AFTER + kept))).details.join()).toMatch(named);
  expect(await database.column(SLUGS)).toEqual([null, null, 'ann']);
});

test.skipIf(!hasProgram('psql'))(
  'the SQL of a backfill runs under psql with rules and triggers',
  async () => {
    const database = await databaseWith(ALSO + TRIGGER);
    const input = [
      'SET search_path = public;',
      ...sqlOf(await planFor(database, AFTER + ALSO + TRIGGER)),
    ].join('\n');
    expect(await runPsql(database, [], { input })).toMatchObject({ code: 0, stderr: '' });
    expect(await database.column(SLUGS)).toEqual(['ann', 'bo']);
    expect(
      await database.column(
        'SELECT count(*)::int FROM seen UNION ALL SELECT count(*)::int FROM audit.history',
      ),
    ).toEqual([2, 2]);
  },
);

test('an owner fills every row before row security is forced', async () => {
  const database = await createDatabase(BEFORE, ROWS, 'ALTER TABLE person OWNER TO writer');
  const forced = 'ALTER TABLE person ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;';
  await applyTo(database, AFTER + forced, {
    connection: { ...database.connection, user: 'writer' },
  });
  expect(await database.column(SLUGS)).toEqual(['ann', 'bo']);
});

test('two backfills, of which one reads the other, fill a row that is written meanwhile', async () => {
  const database = await createDatabase(
    'CREATE TABLE person (name text, size int, slug text)',
    `INSERT INTO person VALUES ('Ann')`,
  );
  const writer = await database.connect();
  await writer.query(`BEGIN; INSERT INTO person VALUES ('Bo')`);
  const applying = applyTo(
    database,
    `CREATE TABLE person (name text,
      size int NOT NULL, -- pgschema:backfill length(slug)
      slug text NOT NULL -- pgschema:backfill lower(name)
    );`,
  );
  await until(database, `SELECT slug IS NOT NULL FROM person`);
  await writer.query('COMMIT');
  await applying;
  expect(await database.column(`SELECT slug || size FROM person ORDER BY 1`)).toEqual([
    'ann3',
    'bo2',
  ]);
});
