import { expect, test } from 'vitest';
import { apply, applyTenants, dump, plan } from '../../src/index.js';
import {
  applyTo,
  createDatabase,
  expectSchema,
  ignoring,
  optionsFor,
  planFor,
  sqlOf,
} from '../support/index.js';

const log = (more = '') => `CREATE TABLE log (day int NOT NULL ${more}) PARTITION BY LIST (day);
  CREATE TABLE log_rest PARTITION OF log DEFAULT;`;
const day = (n) => `CREATE TABLE log_${n} PARTITION OF log FOR VALUES IN (${n});
  INSERT INTO log VALUES (${n});`;
const AFTER = `${log(', note text, PRIMARY KEY (day)')} CREATE INDEX ON log (note);`;
const rules = () => ignoring('[partitions]\npatterns = ["log"]');

test('partitions that the file lacks are ignored and get the changes online', async () => {
  const options = rules();
  const database = await createDatabase(log(), day(1));
  expect((await dump(optionsFor(database, options))).sql).not.toMatch(/log_1/);
  expect(sqlOf(await planFor(database, log(), options))).toEqual([]);

  const planned = await plan(
    optionsFor(database, { file: { sql: AFTER }, rollback: true, ...options }),
  );
  expect(sqlOf(planned.plan).join()).toMatch(/INDEX CONCURRENTLY \S+ ON log_1 /);
  const ids = Object.keys(planned.plan.source_fingerprint.objects);
  expect(ids).toContain('table:log_rest');
  expect(ids.join()).not.toMatch(/log_1/);
  await database.run(day(2));
  const { steps } = await apply(optionsFor(database, { plan: planned.plan }));
  expect(sqlOf({ diffs: steps }).join()).toMatch(/INDEX CONCURRENTLY \S+ ON log_2 /);
  await expectSchema(database, AFTER, day(1), day(2));
  await apply(optionsFor(database, { plan: planned.rollback }));
  await expectSchema(database, log(), day(1), day(2));

  // The file's own partition is managed, another can be used, and the parent can be renamed.
  const renamed = `CREATE TABLE journal ( -- pgschema:renamed-from log
      day int NOT NULL) PARTITION BY LIST (day);
    CREATE TABLE rest PARTITION OF journal DEFAULT; -- pgschema:renamed-from log_rest
    CREATE TABLE log_9 PARTITION OF journal FOR VALUES IN (9);
    CREATE VIEW first AS SELECT day FROM log_1;`;
  await applyTo(database, renamed, ignoring('[partitions]\npatterns = ["journal", "log"]'));
  expect(await database.column('SELECT day FROM journal UNION ALL TABLE first')).toEqual([1, 2, 1]);
  const back = `CREATE TABLE log ( -- pgschema:renamed-from journal
    day int NOT NULL) PARTITION BY LIST (day)`;
  await applyTo(database, back, options);
  expect(await database.column('SELECT day FROM log')).toEqual([1, 2]);
});

test('tenants may have different partitions', async () => {
  const tenant = (name, sql) => `CREATE SCHEMA ${name}; SET search_path = ${name}; ${sql}`;
  const tenants = (sql) => [tenant('t1', sql + day(1)), tenant('t2', sql + day(2) + day(3))];
  const database = await createDatabase(...tenants(log()));
  const options = optionsFor(database, { file: { sql: AFTER }, tenants: 't*', ...rules() });
  expect((await applyTenants(options)).summary.applied).toBe(2);
  await expectSchema(database, ...tenants(AFTER));
  expect((await applyTenants(options)).summary['up-to-date']).toBe(2);
});
