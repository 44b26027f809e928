// Schemas that need more than contrib, with no plan database flag.
import path from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { doctor, dump } from '../../src/index.js';
import { packagedBindir } from '../../src/plandb/embedded/package.js';
import { Database } from '../support/database.js';
import { applyTo, env, failureOf, optionsFor, planFor, sqlOf } from '../support/index.js';
import { hasConda } from '../support/programs.js';
import { startServer } from '../support/server.js';

const INSTALL_MS = 600_000;

function serverWith(extension) {
  let server;
  beforeAll(
    async () => void (server = await startServer({ major: 18, extensions: [extension] })),
    INSTALL_MS,
  );
  afterAll(() => server?.stop());
  return async (sql) => {
    const database = await Database.create(server, sql);
    onTestFinished(() => database.drop());
    return database;
  };
}

/** Dumps, adds `edit`, and applies. Every step must have been rehearsed. */
async function editDump(database, edit, more) {
  const { sql } = await dump(optionsFor(database));
  expect(sqlOf(await planFor(database, sql, more))).toEqual([]);
  const { diffs } = await planFor(database, sql + edit, more);
  expect(diffs.filter(({ rehearsed }) => rehearsed === false)).toEqual([]);
  await applyTo(database, sql + edit, more);
  expect(sqlOf(await planFor(database, sql + edit, more))).toEqual([]);
}

const npmBuild = async () => ({ planBindir: await packagedBindir(18, process.env) });

describe.skipIf(!hasConda)('pgvector (needs micromamba, mamba or conda)', () => {
  const create = serverWith('vector');
  const ITEMS = `CREATE EXTENSION vector; CREATE TABLE item (embedding vector(3)); INSERT INTO item VALUES ('[1,2,3]');`;
  const INDEX = 'CREATE INDEX near ON item USING hnsw (embedding vector_cosine_ops) WITH (m = 8);';

  test('an array of reals becomes a vector', async () => {
    const table = (type) => `CREATE EXTENSION vector; CREATE TABLE t (v ${type});`;
    const database = await create(`${table('real[]')} INSERT INTO t VALUES ('{1,2.5}')`);
    await applyTo(database, table('vector(2)'));
    expect(await database.value('TABLE t')).toBe('[1,2.5]');
  });

  test('a schema goes through dump, edit, plan and apply', async () => {
    const database = await create(ITEMS + INDEX);
    await editDump(
      database,
      `ALTER TABLE item ADD small halfvec(2) DEFAULT '[1, 2.0]'; CREATE INDEX ON item USING hnsw (small halfvec_l2_ops)`,
    );
    expect(await database.run('TABLE item')).toEqual([{ embedding: '[1,2,3]', small: '[1,2]' }]);
  });

  test('a file need not create the extension, nor keep using it', async () => {
    const database = await create('CREATE EXTENSION vector');
    await applyTo(database, `CREATE TABLE item (embedding vector(3)); ${INDEX}`);
    expect(await database.value(`SELECT to_regclass('near')::text`)).toBe('near');
    await applyTo(database, 'CREATE TABLE item (id int)');
    expect(await database.value(`SELECT to_regclass('near')`)).toBe(null);
  });

  test('it is chosen for the plan database only if the schema uses it', async () => {
    const database = await create(
      'CREATE EXTENSION vector; CREATE SCHEMA other; CREATE TABLE other.item (embedding vector(3))',
    );
    const PATH = [await packagedBindir(18, process.env), env.PATH].join(path.delimiter);
    const chosenFor = async (schema) =>
      (await doctor(optionsFor(database, { schema, env: { ...env, PATH } }))).find(
        ({ check }) => check === 'plan database',
      ).message;
    expect(await chosenFor('public')).toContain(
      'installed on this machine; it stands in for vector',
    );
    expect(await chosenFor('other')).not.toContain('stands in');
  });

  test('a build that lacks it stands in for its types, and refuses its index method by name', async () => {
    const database = await create(ITEMS);
    const edit = `ALTER TABLE item ADD more vector(2) UNIQUE DEFAULT '[1, 2.0]', ADD many vector(2)[] DEFAULT '{"[1, 2]"}';
      CREATE VIEW distances AS SELECT avg(embedding), min(embedding <-> '[1, 2, 5]') FROM item`;
    await editDump(database, edit, await npmBuild());
    expect(await database.run('TABLE distances')).toEqual([{ avg: '[1,2,3]', min: 2 }]);
    const { details } = await failureOf(planFor(database, ITEMS + INDEX, await npmBuild()));
    expect(details.join()).toContain('hnsw belongs to the extension vector');
    const tooSmall = await failureOf(
      planFor(database, 'CREATE TABLE item (embedding vector(0))', await npmBuild()),
    );
    expect(tooSmall.details.join()).toContain('at least 1');
  });
});

describe.skipIf(!hasConda)('PostGIS (needs micromamba, mamba or conda)', () => {
  const create = serverWith('postgis');
  const PLACES = `CREATE EXTENSION postgis; CREATE TABLE place (spot geometry(Point, 4326), srid int REFERENCES spatial_ref_sys);
    CREATE INDEX ON place USING gist (spot); INSERT INTO place VALUES ('SRID=4326;POINT(1 2)', 4326);`;
  const EDIT = `ALTER TABLE place ADD area geography(polygon) CHECK (ST_Area(area) > 0), ADD origin geometry DEFAULT 'POINT(0 0)';
    CREATE INDEX ON place USING gist (area); CREATE VIEW xs AS SELECT ST_X(spot) AS x, ST_AsText(origin) AS origin FROM place`;

  test.for([
    ['with no flag', () => ({})],
    ['on a build that lacks it', npmBuild],
  ])('a schema goes through dump, edit, plan and apply %s', async ([, options]) => {
    const database = await create(PLACES);
    await editDump(database, EDIT, await options());
    expect(await database.run('TABLE xs')).toEqual([{ x: 1, origin: 'POINT(0 0)' }]);
    expect(await database.column('SELECT type FROM geography_columns')).toEqual(['Polygon']);
  });
});
