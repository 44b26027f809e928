// What lies beside the managed objects: names in routine bodies, a range's constructors, a
// partition's copy of a trigger, an extension's members, and the grants of other schemas.
import { beforeAll, describe, expect, test } from 'vitest';
import { dump } from '../../src/index.js';
import { Database } from '../support/database.js';
import { applyTo, createDatabase, optionsFor, planFor, server, sqlOf } from '../support/index.js';

beforeAll(async () => {
  const database = await Database.create(server, 'CREATE ROLE beside_web');
  return async () => {
    await database.run('DROP ROLE beside_web');
    await database.drop();
  };
});

async function settle(database, sql, more) {
  await applyTo(database, sql, more);
  expect(sqlOf(await planFor(database, sql, more))).toEqual([]);
}

const PLAN_DATABASES = {
  embedded: async () => ({}),
  external: async () => ({ planConnection: (await createDatabase()).connection }),
};

// The names sort so that each user comes before what it needs.
const SEARCH = `CREATE TEXT SEARCH DICTIONARY z_words (TEMPLATE = simple);
  CREATE TEXT SEARCH CONFIGURATION z_plain (COPY = simple);
  ALTER TEXT SEARCH CONFIGURATION z_plain ALTER MAPPING FOR asciiword WITH z_words;
  CREATE COLLATION z_order FROM "C";
  CREATE TABLE z_counter (id int GENERATED ALWAYS AS IDENTITY);
  CREATE FUNCTION y_fold(t text) RETURNS text LANGUAGE sql IMMUTABLE AS $$ SELECT lower(t COLLATE public.z_order) $$;
  CREATE FUNCTION lexemes(t text) RETURNS tsvector LANGUAGE sql IMMUTABLE AS $$ SELECT to_tsvector('public.z_plain', public.y_fold(t)) $$;
  CREATE FUNCTION tagged(t text) RETURNS text LANGUAGE sql IMMUTABLE AS $$ SELECT t || 'public.z_counter_id_seq'::regclass::oid::text $$;`;
const USERS = `CREATE TABLE artist (name text, words tsvector GENERATED ALWAYS AS (lexemes(name)) STORED, CHECK (tagged(name) <> ''));
  CREATE INDEX by_words ON artist USING gin (lexemes(name));
  CREATE INDEX by_tag ON artist (length(tagged(name)));
  CREATE TABLE a_parted (name text) PARTITION BY HASH (length(tagged(name)));`;

describe.each(Object.keys(PLAN_DATABASES))('with the %s plan database', (which) => {
  test('objects that a body names in a string are there before it is inlined', async () => {
    const more = await PLAN_DATABASES[which]();
    const database = await createDatabase(
      `CREATE TABLE artist (name text); INSERT INTO artist VALUES ('The Who')`,
    );
    await settle(database, USERS + SEARCH, more);
    await settle(
      database,
      `${SEARCH} ${USERS} ALTER TABLE artist ADD born date; ALTER TABLE a_parted ADD born date;`,
      more,
    );
    expect(await database.value('SELECT words::text FROM artist')).toBe(`'the':1 'who':2`);
    const copy = await createDatabase((await dump(optionsFor(database))).sql);
    expect(await copy.value(`SELECT lexemes('A b')::text`)).toBe(`'a':1 'b':2`);
  });

  test("a grant or comment on one schema leaves another's alone", async () => {
    const more = await PLAN_DATABASES[which]();
    const database = await createDatabase(
      `CREATE SCHEMA app; GRANT CREATE ON SCHEMA public TO beside_web; COMMENT ON SCHEMA public IS 'Ours'`,
    );
    const sql = `CREATE SCHEMA app; GRANT USAGE ON SCHEMA app TO beside_web; COMMENT ON SCHEMA app IS 'App'; CREATE TABLE note ();`;
    await settle(database, sql, { ...more, schema: ['public', 'app'] });
    await settle(database, sql, more);
    expect(
      await database.run(`SELECT has_schema_privilege('beside_web', 'app', 'USAGE') AS uses,
        has_schema_privilege('beside_web', 'public', 'CREATE') AS creates, obj_description('public'::regnamespace) AS comment`),
    ).toEqual([{ uses: true, creates: true, comment: 'Ours' }]);
    expect(
      sqlOf(
        await planFor(
          database,
          'CREATE TABLE note (); GRANT CREATE ON SCHEMA public TO beside_web;',
          more,
        ),
      ),
    ).toEqual([]);
    await settle(
      database,
      'CREATE TABLE note (); REVOKE ALL ON SCHEMA public FROM beside_web, PUBLIC;',
      more,
    );
    expect(
      await database.value(`SELECT has_schema_privilege('beside_web', 'public', 'CREATE, USAGE')`),
    ).toBe(false);
  });
});

describe("a range's constructors", () => {
  const RANGE =
    'CREATE TYPE span AS RANGE (subtype = time); CREATE FUNCTION one() RETURNS int RETURN 1;';
  const callable = (database, role) =>
    database.value(
      `SELECT count(*)::int FROM pg_proc WHERE proname LIKE 'span%' AND has_function_privilege('${role}', oid, 'EXECUTE')`,
    );

  test('follow a grant on all functions, outside the fingerprint', async () => {
    const database = await createDatabase(RANGE);
    const sql = `${RANGE} REVOKE ALL ON ALL FUNCTIONS IN SCHEMA public FROM PUBLIC; GRANT ALL ON ALL FUNCTIONS IN SCHEMA public TO beside_web;`;
    await settle(database, sql);
    expect([await callable(database, 'public'), await callable(database, 'beside_web')]).toEqual([
      0, 5,
    ]);
    expect(
      Object.keys((await planFor(database, sql)).source_fingerprint.objects).filter((id) =>
        id.startsWith('constructor'),
      ),
    ).toEqual([]);
    expect(
      await callable(await createDatabase((await dump(optionsFor(database))).sql), 'public'),
    ).toBe(0);
    await settle(database, sql.replace('time', 'timetz'));
    expect([await callable(database, 'public'), await callable(database, 'beside_web')]).toEqual([
      0, 5,
    ]);
    await settle(
      database,
      `${RANGE} REVOKE ALL ON ALL FUNCTIONS IN SCHEMA public FROM PUBLIC;`.replace(
        'time',
        'timetz',
      ),
    );
    expect(await callable(database, 'beside_web')).toBe(0);
  });

  test('keep what default privileges once gave them', async () => {
    const defaults =
      'ALTER DEFAULT PRIVILEGES IN SCHEMA public GRANT ALL ON FUNCTIONS TO beside_web;';
    const sql = `${RANGE} GRANT ALL ON FUNCTION one TO beside_web; ${defaults}`;
    expect(sqlOf(await planFor(await createDatabase(defaults, RANGE), sql))).toEqual([]);
    await settle(await createDatabase(defaults), sql);
  });
});

test.skipIf(server.major < 15)(
  "a comment on a partition's copy of a trigger comes, outlasts a change, and goes",
  async () => {
    const tables = (
      when,
    ) => `CREATE TABLE event (id int) PARTITION BY LIST (id); CREATE TABLE north PARTITION OF event DEFAULT;
    CREATE FUNCTION pass() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NEW; END';
    CREATE TRIGGER screen ${when} INSERT ON event FOR EACH ROW EXECUTE FUNCTION pass();`;
    const database = await createDatabase();
    const comments = () =>
      database.column(
        `SELECT obj_description(oid, 'pg_trigger') FROM pg_trigger ORDER BY tgparentid`,
      );
    for (const when of ['BEFORE', 'AFTER']) {
      await settle(database, `${tables(when)} COMMENT ON TRIGGER screen ON north IS 'Northern';`);
      expect(await comments()).toEqual([null, 'Northern']);
    }
    await settle(database, tables('AFTER'));
    expect(await comments()).toEqual([null, null]);
  },
);

test.each(['', 'OR REPLACE'])(
  "a function gives way to an extension's, and is made again with CREATE %s",
  async (clause) => {
    const TABLE = `CREATE TABLE word (id int, code text DEFAULT soundex('x'));`;
    const own = `CREATE ${clause} FUNCTION soundex(text) RETURNS text IMMUTABLE RETURN 'own'; ${TABLE}`;
    const database = await createDatabase(own, 'INSERT INTO word VALUES (1)');
    for (const sql of [`CREATE EXTENSION fuzzystrmatch; ${TABLE}`, own]) {
      await settle(database, sql, { allSchemas: true });
      await database.run('INSERT INTO word SELECT max(id) + 1 FROM word');
    }
    expect(await database.column('SELECT code FROM word ORDER BY id')).toEqual([
      'own',
      'X000',
      'own',
    ]);
  },
);
