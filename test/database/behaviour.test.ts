import { expect, test } from 'vitest';
import { apply, applyTenants, diff, dump, validate } from '../../src/index.js';
import { CATALOG } from '../../src/objects/reading/queries.js';
import {
  applyTo,
  createDatabase,
  env,
  failureOf,
  ignoring,
  optionsFor,
  planFor,
  server,
  sqlOf,
} from '../support/index.js';
import { databaseObjectsOf, manage } from '../support/whole-database.js';

const PUBLISHED = `SELECT concat_ws(' ', pubname, schemaname, tablename) FROM pg_publication_tables ORDER BY 1`;
const hazardsOf = ({ diffs }) =>
  diffs
    .flatMap(({ hazards }) => hazards.filter(({ type }) => type === 'replication'))
    .map(({ message }) => message)
    .join('\n');
function listening() {
  const warnings = [];
  return { warnings, onEvent: (event) => event.type === 'warning' && warnings.push(event.message) };
}
const raising = (name) =>
  `CREATE FUNCTION ${name}() RETURNS event_trigger LANGUAGE plpgsql AS $$ BEGIN RAISE 'fired on %', tg_tag; END $$;`;

test('the oids of the catalogs are right', async () => {
  const database = await createDatabase();
  const rows = await database.run(
    `SELECT relname, oid::int FROM pg_class WHERE relname = ANY ('{${Object.keys(CATALOG)}}')`,
  );
  const { pg_publication_namespace, ...older } = CATALOG;
  expect(Object.fromEntries(rows.map(({ relname, oid }) => [relname, oid]))).toEqual(
    server.major < 15 ? older : { ...older, pg_publication_namespace },
  );
});

test('nothing is managed without the flag, which the warning names and the plan carries', async () => {
  const table = 'CREATE TABLE t (id int PRIMARY KEY);';
  const database = await createDatabase(
    `${table} CREATE PUBLICATION p FOR TABLE t; CREATE CAST (t AS text) WITH INOUT`,
  );
  const { warnings, onEvent } = listening();
  const plain = await planFor(database, `${table} CREATE ROLE someone;`, { onEvent });
  expect([plain.diffs, plain.scope]).toEqual([[], { schemas: ['public'] }]);
  expect(warnings.join()).toContain('use --manage publications,casts,roles.');
  expect((await failureOf(planFor(database, table, { manage: 'publication' }))).hint).toContain(
    'Did you mean publications?',
  );

  const plan = await planFor(database, table, { manage: 'publications' });
  expect(sqlOf(plan)).toEqual(['DROP PUBLICATION p;']);
  expect(hazardsOf(plan)).toContain('The publication p is dropped');
  const contradicted = await failureOf(apply(optionsFor(database, { plan, manage: 'casts' })));
  expect(contradicted.message).toContain('made with --manage publications');
  await database.run(`ALTER PUBLICATION p SET (publish = 'insert')`);
  expect((await failureOf(apply(optionsFor(database, { plan })))).details).toEqual([
    'publication p differs',
  ]);
});

test('what serves other schemas, or is ignored, is left alone', async () => {
  const database = await createDatabase(`CREATE SCHEMA other; ${raising('other.guard')}
    CREATE TABLE other.theirs (id int PRIMARY KEY); CREATE CAST (other.theirs AS text) WITH INOUT;
    CREATE TABLE a (id int PRIMARY KEY); CREATE TABLE b (id int PRIMARY KEY); CREATE TABLE hidden (id int PRIMARY KEY);
    CREATE PUBLICATION mixed FOR TABLE a, other.theirs; COMMENT ON PUBLICATION mixed IS 'shared';
    CREATE PUBLICATION only_theirs FOR TABLE other.theirs;
    CREATE PUBLICATION with_hidden FOR TABLE a, hidden;
    CREATE PUBLICATION debezium FOR TABLE a, b;
    CREATE PUBLICATION realtime FOR TABLE b WITH (publish = 'insert');
    CREATE EVENT TRIGGER guard ON table_rewrite EXECUTE FUNCTION other.guard()`);
  const { warnings, onEvent } = listening();
  const more = {
    manage,
    ...ignoring(`[tables]\npatterns = ["hidden"]\n[publications]\npatterns = ["deb*"]`),
  };
  const { sql } = await dump(optionsFor(database, more));
  expect(sql).toContain('CREATE PUBLICATION mixed FOR TABLE ONLY a;');
  expect(sql).not.toMatch(/theirs|guard|debezium|ONLY hidden/);
  expect(sqlOf(await planFor(database, sql, more))).toEqual([]);

  const file =
    'CREATE TABLE a (id int PRIMARY KEY); ALTER PUBLICATION realtime ADD TABLE a, other.theirs;';
  await applyTo(database, file, { ...more, onEvent });
  expect(await database.column(PUBLISHED)).toEqual([
    'debezium public a',
    'mixed other theirs',
    'only_theirs other theirs',
    'realtime public a',
    'with_hidden public hidden',
  ]);
  expect((await databaseObjectsOf(database)).join('\n')).toMatch(
    /cast from other.theirs.*event trigger guard.*publication mixed \| shared.*realtime.*"pubupdate": false/s,
  );
  expect(warnings.join()).toMatch(
    /event trigger guard.*publication realtime has outside.*other\.theirs/s,
  );
  expect(sqlOf(await planFor(database, file, more))).toEqual([]);
});

test('event triggers fire neither in the plan database nor on the plan that makes them', async () => {
  const database = await createDatabase(`CREATE TABLE t (id int); INSERT INTO t VALUES (1)`);
  const guard = `${raising('refuse')}
    CREATE EVENT TRIGGER guard ON ddl_command_start EXECUTE FUNCTION refuse();
    ALTER EVENT TRIGGER guard ENABLE ALWAYS;
    DO $$ BEGIN CREATE EVENT TRIGGER second ON ddl_command_end EXECUTE FUNCTION refuse(); END $$;`;
  const file = `${guard} CREATE TABLE t (id int CHECK (id > 0)); CREATE INDEX ON t (id);`;
  expect((await validate({ file: { sql: file }, manage, env })).errors).toEqual([]);
  await applyTo(database, file, { manage });
  await expect(database.run('CREATE TABLE u ()')).rejects.toThrow('fired on CREATE TABLE');
  // Those that go are dropped first, and do not fire in the rehearsal either.
  await applyTo(database, 'CREATE TABLE u ()', { manage });
  expect(await databaseObjectsOf(database)).toEqual([]);
});

test('hazards and refusals go by the publications that the same plan leaves', async () => {
  const between = async (from, to) =>
    (
      await diff({
        from: { sql: from },
        to: { sql: to },
        manage,
        env,
        verify: false,
        pgVersion: server.major,
      })
    ).plan;
  const keyless = 'CREATE TABLE t (id int NOT NULL, n int);';
  const keyed = 'CREATE TABLE t (id int PRIMARY KEY, n int);';
  const filled = 'CREATE TABLE t (id int NOT NULL,\nn int NOT NULL -- pgschema:backfill 0\n);';
  const [empty, listing] = ['CREATE PUBLICATION p;', 'CREATE PUBLICATION p FOR TABLE t;'];

  expect(hazardsOf(await between(keyless, keyless + listing))).toContain(
    'without a usable replica identity',
  );
  expect(hazardsOf(await between(keyless, keyed + listing))).toBe('');
  const gaining = await between(keyless + empty, keyed + listing);
  expect(gaining.diffs.at(-1)).toMatchObject({
    sql: 'ALTER PUBLICATION p ADD TABLE ONLY t;',
    lock: 'SHARE UPDATE EXCLUSIVE',
    path: 'p.t',
  });
  expect(hazardsOf(gaining)).toMatch(/^The publication p gains t\.[^\n]*$/);
  expect(hazardsOf(await between(keyed + listing, keyless + empty))).toMatch(
    /^The publication p loses t\.[^\n]*$/,
  );
  expect((await failureOf(between(keyless + listing, filled + listing))).message).toContain(
    'backfill',
  );

  const database = await createDatabase(keyless, 'INSERT INTO t VALUES (1)', listing);
  await applyTo(database, filled + empty, { manage });
  expect(await database.column('SELECT n FROM t')).toEqual([0]);
});

test('a published table and its columns are renamed in place, and an edit is read through the cache', async () => {
  const filter = (column) => (server.major < 15 ? '' : `(id, ${column}) WHERE (${column} > 0)`);
  const database = await createDatabase(`CREATE TABLE old (id int PRIMARY KEY, a int);
    CREATE PUBLICATION p FOR TABLE old ${filter('a')} WITH (publish = 'insert')`);
  const file = (type) => `CREATE TABLE t ( -- pgschema:renamed-from old
      id int PRIMARY KEY,
      b ${type} -- pgschema:renamed-from a
    );
    CREATE TABLE apart (x int);
    CREATE PUBLICATION p FOR TABLE t ${filter('b')} WITH (publish = 'insert');`;
  const { plan } = await applyTo(database, file('int'), { manage });
  expect(sqlOf(plan).join()).not.toContain('PUBLICATION');
  await applyTo(database, file('numeric'), { manage });
  expect(await database.column(PUBLISHED)).toEqual(['p public t']);
  expect(sqlOf(await planFor(database, file('numeric'), { manage, cache: false }))).toEqual([]);
});

test('an ordinary role is told of the rights that it lacks, and a rebuilt publication keeps its owner', async () => {
  const tables =
    'CREATE TABLE mine (id int PRIMARY KEY); CREATE TABLE theirs (id int PRIMARY KEY);';
  const database = await createDatabase(`${tables} ALTER TABLE mine OWNER TO writer;
    GRANT CREATE ON SCHEMA public TO writer; CREATE PUBLICATION own; ALTER PUBLICATION own OWNER TO writer`);
  const asWriter = { manage, connection: { ...database.connection, user: 'writer' } };
  const tooMuch = `${tables} CREATE PUBLICATION own FOR TABLE theirs; CREATE PUBLICATION second;
    CREATE CAST (theirs AS text) WITH INOUT; CREATE OPERATOR FAMILY f USING hash;
    ${raising('refuse')} CREATE EVENT TRIGGER guard ON sql_drop EXECUTE FUNCTION refuse()`;
  expect((await failureOf(applyTo(database, tooMuch, asWriter))).details.toSorted()).toEqual([
    'CREATE on the database is needed, for the publication second',
    'both types of the cast (theirs AS text) belong to other roles',
    'table theirs belongs to another role',
    'the event trigger guard needs a superuser',
    'the operator family f USING hash needs a superuser',
  ]);
  await applyTo(
    database,
    `${tables} CREATE PUBLICATION own FOR TABLE mine; CREATE CAST (mine AS text) WITH INOUT`,
    asWriter,
  );
  expect(await database.column(PUBLISHED)).toEqual(['own public mine']);

  await database.run('DROP PUBLICATION own; CREATE PUBLICATION own FOR ALL TABLES');
  await database.run(`UPDATE pg_publication SET pubowner = 'writer'::regrole`);
  await applyTo(database, `${tables} CREATE PUBLICATION own FOR TABLE mine`, { manage });
  expect(await database.value('SELECT pubowner::regrole::text FROM pg_publication')).toBe('writer');
});

test('tenants add their own tables to a publication, and cannot change the publication', async () => {
  const database = await createDatabase('CREATE SCHEMA t1; CREATE SCHEMA t2');
  const sql =
    'CREATE TABLE a (id int PRIMARY KEY); CREATE PUBLICATION p FOR TABLE a; CREATE CAST (a AS text) WITH INOUT';
  const run = () => applyTenants(optionsFor(database, { file: { sql }, tenants: 't?', manage }));
  expect((await run()).tenants[0].error.details).toEqual(['publication p']);
  await database.run('CREATE PUBLICATION p');
  expect((await run()).summary).toMatchObject({ applied: 2, failed: 0 });
  expect(await database.column(PUBLISHED)).toEqual(['p t1 a', 'p t2 a']);
  expect((await run()).summary).toMatchObject({ 'up-to-date': 2 });
});

test('the target can be its own plan database, and dumps to one file for each object', async () => {
  const before = `CREATE TABLE t (id int PRIMARY KEY); CREATE CAST (t AS text) WITH INOUT; ${raising('refuse')}
    CREATE EVENT TRIGGER guard ON table_rewrite EXECUTE FUNCTION refuse();
    CREATE OPERATOR CLASS ints FOR TYPE int USING hash AS OPERATOR 1 =; CREATE PUBLICATION p`;
  const database = await createDatabase(before);
  const more = { manage, planConnection: database.connection };
  const { steps } = await applyTo(database, `${before} FOR TABLE t`, more);
  expect(steps).toHaveLength(1);
  const { files } = await dump(optionsFor(database, { manage, multiFile: true }));
  expect(files.map(({ path }) => path.split('/')[0])).toEqual(
    expect.arrayContaining([
      'casts',
      'event_triggers',
      'operator_classes',
      'operator_families',
      'publications',
    ]),
  );
});
