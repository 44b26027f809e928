import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { diff, plan } from '../../src/index.js';
import { LoadCache, MAX_ENTRIES } from '../../src/plandb/cache/store.js';
import {
  applyTo,
  createDatabase,
  env,
  optionsFor,
  server,
  sqlOf,
  tempFolder,
} from '../support/index.js';

const MAIN = `CREATE ROLE app PASSWORD 'hunter2';\nCREATE TABLE a (mail citext);\nCREATE VIEW v AS SELECT * FROM auth.users;\n\\i part.sql`;

test('a cache never changes an answer', async () => {
  const database = await createDatabase(
    'CREATE SCHEMA auth; CREATE TABLE auth.users (id int); CREATE EXTENSION citext; CREATE SCHEMA elsewhere',
  );
  const folder = tempFolder({ 'main.sql': MAIN, 'part.sql': 'CREATE TABLE b ();', ignore: '' });
  const write = (name, text) => fs.writeFileSync(path.join(folder, name), text);
  const models = path.join(folder, 'cache', 'models');
  const entries = () => fs.readdirSync(models).map((name) => path.join(models, name));
  const planned = async (cache) => {
    let loaded = false;
    const onEvent = ({ message }) => (loaded ||= message?.startsWith('Loading') === true);
    const options = {
      file: path.join(folder, 'main.sql'),
      ignoreFile: path.join(folder, 'ignore'),
      env: { ...env, PGSCHEMA_CACHE_DIR: path.dirname(models) },
      cache,
      onEvent,
    };
    const result = await plan(optionsFor(database, options));
    return { loaded, plan: JSON.stringify({ ...result.plan, created_at: '' }) };
  };
  const changes = [
    () => {},
    () => write('part.sql', 'CREATE TABLE b (id int);'),
    () => write('ignore', '[tables]\npatterns = ["b"]'),
    () => database.run('ALTER TABLE auth.users ADD name text'),
    () =>
      database.run(
        `ALTER EXTENSION citext SET SCHEMA elsewhere; ALTER DATABASE ${database.name} SET search_path = public, elsewhere`,
      ),
    () =>
      entries().forEach((file) =>
        fs.writeFileSync(file, fs.readFileSync(file, 'utf8').replaceAll('mail', 'mall')),
      ),
    () => entries().forEach((file) => fs.truncateSync(file, 100)),
  ];
  for (const change of changes) {
    await change();
    const fresh = (await planned(false)).plan;
    expect([await planned(true), await planned(true)]).toEqual([
      { loaded: true, plan: fresh },
      { loaded: false, plan: fresh },
    ]);
  }
  expect(
    entries().filter(
      (file) => fs.readFileSync(file, 'utf8').includes('hunter2') || fs.statSync(file).mode & 0o077,
    ),
  ).toEqual([]);
});

test('a REFRESH counts, though it is not among the statements that are cached', async () => {
  const database = await createDatabase();
  const cached = { ...env, PGSCHEMA_CACHE_DIR: tempFolder({}) };
  const view = 'CREATE MATERIALIZED VIEW m AS SELECT 1 AS one WITH NO DATA;';
  await plan(optionsFor(database, { file: { sql: view }, env: cached }));
  await applyTo(database, `${view} REFRESH MATERIALIZED VIEW m;`, { env: cached });
  expect(await database.value('TABLE m')).toBe(1);
});

test('another server version is another answer', async () => {
  const sides = {
    from: { sql: 'CREATE TABLE a (id int)' },
    to: { sql: 'CREATE TABLE a (id int); CREATE VIEW v AS SELECT id FROM a' },
    env,
  };
  const versions = server.major < 16 ? [server.major, 18] : [15, server.major];
  const answers = async (cache) => [
    sqlOf((await diff({ ...sides, cache, pgVersion: versions[0] })).plan),
    sqlOf((await diff({ ...sides, cache, pgVersion: versions[1] })).plan),
  ];
  const fresh = await answers(false);
  expect(fresh[0]).not.toEqual(fresh[1]);
  expect([await answers(true), await answers(true)]).toEqual([fresh, fresh]);
});

test('a file that asks what time it is is loaded every time', async () => {
  const sql = `DO $$ BEGIN EXECUTE format('CREATE TABLE %I ()', clock_timestamp()); END $$`;
  const database = await createDatabase();
  const planned = async () => sqlOf((await plan(optionsFor(database, { file: { sql } }))).plan);
  expect(await planned()).not.toEqual(await planned());
});

test('it is bounded', () => {
  const folder = tempFolder();
  for (let key = 0; key < MAX_ENTRIES + 5; key++)
    new LoadCache({ PGSCHEMA_CACHE_DIR: folder }, String(key)).write(key);
  expect(fs.readdirSync(path.join(folder, 'models'))).toHaveLength(MAX_ENTRIES);
});
