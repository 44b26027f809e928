// A publication that is not managed keeps a table that is copied, and a column that is retyped.
import { expect, test } from 'vitest';
import { apply } from '../../src/index.js';
import {
  applyTo,
  createDatabase,
  failureOf,
  optionsFor,
  planFor,
  server,
} from '../support/index.js';

const table = (type = 'int') => `CREATE TABLE t (id ${type} PRIMARY KEY, note text, secret text)`;
const ROWS = `INSERT INTO t VALUES (1, 'a', 'x')`;
const PARTITIONED = `${table()} PARTITION BY RANGE (id); CREATE TABLE rest PARTITION OF t DEFAULT;`;
const FILTERED = 'CREATE PUBLICATION feed FOR TABLE t (id, note) WHERE (id > 0)';
const withFilters = test.skipIf(server.major < 15);

test('a table that is copied stays in its publication', async () => {
  const database = await createDatabase(table(), ROWS, 'CREATE PUBLICATION feed FOR TABLE t');
  const { plan } = await applyTo(database, PARTITIONED);
  expect(await database.column('SELECT prrelid::regclass FROM pg_publication_rel')).toEqual(['t']);
  expect(await database.column('UPDATE t SET note = note || note RETURNING note')).toEqual(['aa']);
  const entries = plan.diffs.filter(({ sql }) => sql.startsWith('ALTER PUBLICATION'));
  expect(new Set(entries.map(({ group }) => group)).size).toBe(1);
  expect(plan.diffs.flatMap(({ hazards }) => hazards.map(({ type }) => type))).toContain(
    'replication',
  );
});

withFilters('a column that is retyped keeps its column list and row filter', async () => {
  const database = await createDatabase(table(), ROWS, FILTERED);
  await applyTo(database, table('bigint'));
  expect(await database.run('SELECT attnames::text, rowfilter FROM pg_publication_tables')).toEqual(
    [{ attnames: '{id,note}', rowfilter: '(id > 0)' }],
  );
});

withFilters('a saved plan does not put back a row filter that has changed since', async () => {
  const database = await createDatabase(table(), FILTERED);
  const plan = await planFor(database, table('bigint'));
  await database.run('ALTER PUBLICATION feed SET TABLE t (id, note) WHERE (id > 5)');
  const error = await failureOf(apply(optionsFor(database, { plan })));
  expect([error.code, error.details.join()]).toEqual(['refused', expect.stringContaining('feed')]);
});

withFilters.each([
  ['is dropped', 'CREATE TABLE t (id int PRIMARY KEY, secret text)'],
  ['gets a type that the filter may not fit', table('text')],
])('a listed column that %s is refused', async (_name, sql) => {
  const error = await failureOf(planFor(await createDatabase(table(), FILTERED), sql));
  expect([error.code, error.details.join()]).toEqual(['refused', expect.stringContaining('feed')]);
});

test('a role that does not own the publication is refused before any change', async () => {
  const database = await createDatabase(`
    DO $$ BEGIN CREATE ROLE copier LOGIN; EXCEPTION WHEN duplicate_object THEN END $$;
    GRANT CREATE ON SCHEMA public TO copier; ${table()}; ALTER TABLE t OWNER TO copier;
    CREATE PUBLICATION feed FOR TABLE t`);
  const connection = { ...database.connection, user: 'copier' };
  expect((await failureOf(applyTo(database, PARTITIONED, { connection }))).code).toBe('preflight');
});
