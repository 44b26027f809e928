// The warning about what is not managed, from files and databases as users have them.
import { beforeAll, describe, expect, test } from 'vitest';
import { diff, dump, planTenants } from '../../src/index.js';
import { Database } from '../support/database.js';
import {
  applyTo,
  createDatabase,
  env,
  ignoring,
  optionsFor,
  planFor,
  server,
} from '../support/index.js';

const NOTE = 'CREATE TABLE note (id int, body text); CREATE INDEX by_body ON note (lower(body));';
const TARGET = 'ALTER INDEX by_body ALTER 1 SET STATISTICS 900;';
const CITEXT = 'CREATE EXTENSION citext;';

beforeAll(async () => {
  const database = await Database.create(
    server,
    'CREATE ROLE quiet_reader; CREATE ROLE quiet_keeper LOGIN',
  );
  return async () => {
    await database.run('DROP ROLE quiet_reader, quiet_keeper');
    await database.drop();
  };
});

async function warningsOf(run) {
  const messages = [];
  await run({ onEvent: ({ type, message }) => type === 'warning' && messages.push(message) });
  return messages.join('\n');
}

const planWarnings = (database, sql, more) =>
  warningsOf((options) => planFor(database, sql, { ...options, ...more }));

describe.each([
  ['index by_body: statistics target 900 on column 1', NOTE, TARGET],
  [
    'function citext_hash(citext): EXECUTE revoked from PUBLIC',
    CITEXT,
    'REVOKE ALL ON FUNCTION citext_hash FROM PUBLIC;',
  ],
  [
    'members of extension citext: EXECUTE granted to quiet_reader',
    CITEXT,
    'GRANT ALL ON ALL ROUTINES IN SCHEMA public TO quiet_reader;',
  ],
  [
    'table note: DELETE, UPDATE revoked from its owner',
    NOTE,
    'REVOKE UPDATE, DELETE ON note FROM postgres;',
  ],
])('%s', (line, base, more) => {
  test('is named where it differs, and only there', async () => {
    const database = await createDatabase(base);
    expect(await planWarnings(database, base + more)).toContain(`${line} (only in the file)`);
    await database.run(more);
    expect(await planWarnings(database, base + more)).toBe('');
    expect(await planWarnings(database, base)).toContain(`${line} (only in the database)`);
    expect(await warningsOf((options) => dump(optionsFor(database, options)))).toContain(line);
  });
});

test('a privilege on a built-in object counts only where the file speaks of it', async () => {
  const database = await createDatabase(
    NOTE,
    'GRANT EXECUTE ON FUNCTION pg_ls_waldir TO quiet_reader',
  );
  expect(await planWarnings(database, NOTE)).toBe('');
  expect(
    await planWarnings(database, `${NOTE} REVOKE ALL ON FUNCTION pg_ls_waldir FROM quiet_reader;`),
  ).toContain('function pg_ls_waldir(): EXECUTE granted to quiet_reader (only in the database)');
  expect(
    await planWarnings(database, `${NOTE} GRANT ALL ON FUNCTION pg_ls_logdir TO quiet_reader;`),
  ).toContain('function pg_ls_logdir(): EXECUTE granted to quiet_reader (only in the file)');
});

test('a hosted database with grants on its extensions gives no warning', async () => {
  const database =
    await createDatabase(`CREATE SCHEMA extensions; CREATE EXTENSION ltree SCHEMA extensions;
    GRANT ALL ON ALL FUNCTIONS IN SCHEMA extensions TO quiet_reader;
    ALTER DEFAULT PRIVILEGES IN SCHEMA public GRANT ALL ON FUNCTIONS TO quiet_reader; ${CITEXT} ${NOTE}`);
  let sql;
  expect(
    await warningsOf(async (options) => ({ sql } = await dump(optionsFor(database, options)))),
  ).toBe('');
  expect(await planWarnings(database, sql)).toBe('');
  expect(
    await planWarnings(
      database,
      `${sql} GRANT ALL ON FUNCTION citext_hash TO quiet_reader, postgres;`,
    ),
  ).toBe('');
});

test("an ordinary role's own revokes are compared in the form that pg_dump writes", async () => {
  const revoke =
    'REVOKE ALL ON TABLE public.note FROM quiet_keeper; GRANT SELECT, INSERT ON TABLE public.note TO quiet_keeper;';
  const database = await createDatabase(
    `GRANT ALL ON SCHEMA public TO quiet_keeper; SET ROLE quiet_keeper; ${NOTE}`,
  );
  const asKeeper = { connection: { ...database.connection, user: 'quiet_keeper' } };
  expect(await planWarnings(database, NOTE + revoke, asKeeper)).toMatch(
    /note: DELETE, .*UPDATE revoked from its owner/,
  );
  await database.run(revoke);
  expect(await planWarnings(database, NOTE + revoke, asKeeper)).toBe('');
});

test('statements that leave no trace in the managed objects are named', async () => {
  const database = await createDatabase(CITEXT, NOTE, 'CREATE SCHEMA other');
  const warning = await planWarnings(
    database,
    `${CITEXT} ${NOTE}
    CREATE TABLE fast (id int) TABLESPACE ssd;
    COMMENT ON FUNCTION citext_hash IS 'Ours';
    ALTER FUNCTION citext_eq COST 5;
    ALTER TEXT SEARCH CONFIGURATION english DROP MAPPING FOR email;
    CREATE OR REPLACE FUNCTION citext_ne(citext, citext) RETURNS boolean RETURN true;
    CREATE PUBLICATION feed;
    GRANT USAGE ON SCHEMA other TO quiet_reader;`,
  );
  for (const words of [
    'table fast: in tablespace ssd',
    'COMMENT ON FUNCTION citext_hash',
    'ALTER FUNCTION citext_eq',
    'ALTER TEXT SEARCH CONFIGURATION english',
    'CREATE FUNCTION citext_ne',
    '1 publication statement in the file (feed)',
    'privileges on schema other',
  ])
    expect(warning).toContain(words);
});

test('a file that renames and drops its own objects gives no warning', async () => {
  const history = `CREATE TABLE a (id serial PRIMARY KEY, n int NOT NULL); ALTER TABLE a ADD b int; COMMENT ON TABLE a IS 'x';
    ALTER SEQUENCE a_id_seq CACHE 2; ALTER TABLE a RENAME TO b; ALTER INDEX a_pkey RENAME TO b_pkey;
    CREATE TABLE gone (); ALTER TABLE gone ADD c int; DROP TABLE IF EXISTS gone;
    CREATE TYPE pair AS (x int); COMMENT ON COLUMN pair.x IS 'x'; COMMENT ON COLUMN public.b.n IS 'x';`;
  expect(await planWarnings(await createDatabase(), history)).toBe('');
});

test('no object is hidden behind a count, and an ignored one is left out', async () => {
  const families = Array.from({ length: 12 }, (_, at) => `family_${at}`);
  const database = await createDatabase(NOTE, TARGET);
  const sql = NOTE + families.map((name) => `CREATE OPERATOR FAMILY ${name} USING btree;`).join('');
  const warning = await planWarnings(database, sql, ignoring('[indexes]\npatterns = ["by_*"]'));
  expect(warning.match(/family_\d+/g).sort()).toEqual(families.sort());
  expect(warning).not.toContain('by_body');
});

test('a detail outlasts an edit to another part of the file', async () => {
  const database = await createDatabase(NOTE);
  for (const type of ['int', 'text'])
    expect(
      await planWarnings(database, `${NOTE} ${TARGET} CREATE TABLE other (id ${type});`),
    ).toContain('statistics target 900');
});

test('a plan says which details a rebuilt object loses', async () => {
  const database = await createDatabase(NOTE, TARGET);
  expect((await planFor(database, NOTE.replace('lower', 'upper'))).notes).toEqual([
    'The index by_body is made again, and loses what is not managed: statistics target 900 on column 1.',
  ]);
});

test('diff names what differs between its sides', async () => {
  const between = (from, to) =>
    warningsOf((options) =>
      diff({ from: { sql: from }, to: { sql: to }, env, pgVersion: server.major, ...options }),
    );
  expect(await between(NOTE + TARGET, NOTE)).toContain(
    'statistics target 900 on column 1 (only in --from)',
  );
  expect(await between(NOTE + TARGET, NOTE + TARGET)).toBe('');
});

test('a tenant that differs from the others only in a detail is not passed over', async () => {
  const database = await createDatabase(
    ...['t1', 't2', 't3'].map(
      (name) => `CREATE SCHEMA ${name}; SET search_path = ${name}; ${NOTE}`,
    ),
    TARGET,
  );
  const warning = await warningsOf((options) =>
    planTenants(
      optionsFor(database, { file: { sql: NOTE }, tenants: 't*', concurrency: 1, ...options }),
    ),
  );
  expect(warning).toContain('statistics target 900 on column 1 (only in the database, as in t3)');
});

test.skipIf(server.major < 18)(
  "a NOT NULL's name counts if the file gives it, and not when a rename left it",
  async () => {
    const database = await createDatabase(
      'CREATE TABLE old (id int NOT NULL); ALTER TABLE old RENAME TO note',
    );
    expect(
      await warningsOf((options) =>
        applyTo(database, 'CREATE TABLE note (id int NOT NULL);', options),
      ),
    ).toBe('');
    expect(
      await planWarnings(database, 'CREATE TABLE note (id int CONSTRAINT id_not_null NOT NULL);'),
    ).toContain('table note: the NOT NULL of id is named id_not_null (only in the file)');
  },
);
