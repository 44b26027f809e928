// The target and the plan database are different builds of one major version.
import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { apply } from '../../src/index.js';
import { condaBindir, findInstaller } from '../../src/plandb/embedded/conda.js';
import { packagedBindir } from '../../src/plandb/embedded/package.js';
import { Database } from '../support/database.js';
import {
  applyTo,
  createDatabase,
  failureOf,
  optionsFor,
  planFor,
  server,
  sqlOf,
} from '../support/index.js';
import { hasConda, postgresBindir } from '../support/programs.js';
import { startServer } from '../support/server.js';

const builds = { npm: await packagedBindir(18, process.env), usual: await postgresBindir(18) };

const SPELLINGS = `CREATE COLLATION natural_order (provider = icu, locale = '@colCaseFirst=lower;colNumeric=yes');
  COMMENT ON COLLATION natural_order IS 'a2 before a10';
  CREATE TABLE visit (at timestamptz, page text COLLATE natural_order, EXCLUDE ((at AT TIME ZONE 'UTC') WITH =));
  CREATE INDEX by_time ON visit ((at AT TIME ZONE 'UTC'));
  CREATE INDEX by_form ON visit (page, (page IS NORMALIZED) DESC);
  CREATE STATISTICS spread ON (at AT TIME ZONE 'UTC'), page FROM visit;
  CREATE TABLE log (at timestamptz) PARTITION BY RANGE ((at AT TIME ZONE 'UTC'));`;

describe.for(Object.keys(builds))('on a target of the %s build', async (name) => {
  const target = await startServer({ bindir: builds[name] });
  afterAll(target.stop);

  test('either build makes the same plan, which applies and leaves nothing to do', async () => {
    const database = await Database.create(target);
    onTestFinished(() => database.drop());
    const plans = async (sql, more) =>
      Promise.all(
        Object.values(builds).map((planBindir) => planFor(database, sql, { planBindir, ...more })),
      );
    const [one, other] = await plans(SPELLINGS);
    expect({ ...one, created_at: '' }).toEqual({ ...other, created_at: '' });
    await apply(optionsFor(database, { plan: one }));
    await apply(optionsFor(database, { plan: other }));
    expect((await plans(SPELLINGS, { verify: false })).map(sqlOf)).toEqual([[], []]);
    const edited = `${SPELLINGS.replace('a2 before a10', 'natural')} ALTER TABLE visit ADD n int; ALTER TABLE log ADD n int`;
    expect((await plans(edited)).map(({ diffs }) => diffs.length)).toEqual([3, 3]);
  });
});

test("a collation of the target's that the plan database lacks can be used and copied", async () => {
  const database = await createDatabase(
    `CREATE COLLATION pg_catalog.house_order (provider = icu, locale = 'de')`,
  );
  const sql = `CREATE COLLATION ours FROM house_order; CREATE TABLE a (b text COLLATE house_order UNIQUE, c text COLLATE ours)`;
  await applyTo(database, sql);
  expect(sqlOf(await planFor(database, sql))).toEqual([]);
  expect(await database.value(`SELECT 'ä' < 'b' COLLATE ours`)).toBe(true);
  expect(
    (await failureOf(planFor(database, 'CREATE TABLE a (b text COLLATE "xx_XX")'))).message,
  ).toContain('xx_XX');
});

// conda-forge's builds before 16 have no ICU.
test.skipIf(server.major > 15 || !hasConda)(
  'ICU needs no support in the plan database (needs micromamba, mamba or conda)',
  async () => {
    const env = process.env;
    const planBindir = await condaBindir({
      installer: findInstaller(env),
      major: server.major,
      packages: [],
      env,
    });
    const target = await startServer({ bindir: await packagedBindir(server.major, env) });
    onTestFinished(target.stop);
    const database = await Database.create(target);
    onTestFinished(() => database.drop());
    const sql = `CREATE COLLATION loose (provider = icu, locale = '@colStrength=secondary', deterministic = false);
    CREATE COLLATION german FROM "de-x-icu"; CREATE TABLE a (b text COLLATE loose UNIQUE, c text COLLATE "und-x-icu")`;
    await applyTo(database, sql, { planBindir });
    expect(
      await database.value(`SELECT 'a' = 'A' COLLATE loose AND 'ä' < 'b' COLLATE german`),
    ).toBe(true);
    expect(sqlOf(await planFor(database, sql, { planBindir }))).toEqual([]);
  },
  600_000,
);

test('an immutable function from outside is copied with what its body calls', async () => {
  const database = await createDatabase(`CREATE SCHEMA util;
    CREATE FUNCTION util.inner_part(text) RETURNS text LANGUAGE sql IMMUTABLE AS 'SELECT lower($1)';
    CREATE FUNCTION util.folded(text) RETURNS text LANGUAGE sql IMMUTABLE AS 'SELECT util.inner_part($1)'`);
  await applyTo(database, 'CREATE TABLE a (b text); CREATE INDEX folded ON a (util.folded(b))');
  expect(await database.value(`SELECT to_regclass('folded')::text`)).toBe('folded');
});

test('a locale that this system lacks stays as the file has it', async () => {
  const sql = `CREATE COLLATION faroese (locale = 'fo_FO.UTF-8@none'); CREATE TABLE a (b text COLLATE faroese UNIQUE)`;
  expect(sqlOf(await planFor(await createDatabase(), sql))[0]).toContain(
    `(PROVIDER = libc, LOCALE = 'fo_FO.UTF-8@none')`,
  );
});

test('lz4 needs no support in the plan database', async ({ skip }) => {
  const database = await createDatabase();
  skip(
    server.major !== 18 ||
      !(await database.value(
        `SELECT 'lz4' = ANY (enumvals) FROM pg_settings WHERE name = 'default_toast_compression'`,
      )),
  );
  const sql =
    'CREATE TABLE a (b text COMPRESSION lz4, c text) PARTITION BY LIST (c); CREATE TABLE a1 PARTITION OF a DEFAULT';
  await applyTo(database, sql, { planBindir: builds.npm });
  expect(
    await database.column(`SELECT attcompression FROM pg_attribute WHERE attname = 'b'`),
  ).toEqual(['l', 'l']);
  expect(sqlOf(await planFor(database, sql, { planBindir: builds.npm }))).toEqual([]);
});

test('the pg_attver option that pg_dump writes on some builds is passed over', async () => {
  const database = await createDatabase();
  await applyTo(
    database,
    `CREATE TABLE a (b int, c int, d int); ALTER TABLE ONLY a ALTER COLUMN b SET (pg_attver=7, n_distinct=-1);
    ALTER TABLE a ALTER c SET (n_distinct=2, pg_attver='7'), ALTER d SET (pg_attver=7)`,
  );
  const options = `SELECT option FROM pg_attribute, unnest(attoptions) option WHERE attrelid = 'a'::regclass AND option !~ '^pg_' ORDER BY attnum`;
  expect(await database.column(options)).toEqual(['n_distinct=-1', 'n_distinct=2']);
});
