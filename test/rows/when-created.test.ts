// `when-created`: a data statement that runs once, with the creation of a table or column.
import { expect, test } from 'vitest';
import { apply, applyTenants } from '../../src/index.js';
import {
  applyTo,
  createDatabase,
  failureOf,
  optionsFor,
  planFor,
  sqlOf,
  until,
} from '../support/index.js';

const PERSON = `CREATE TABLE person (id int PRIMARY KEY, city text);
  INSERT INTO person VALUES (1, 'Bonn'), (2, NULL);`;
const SPLIT = `CREATE TABLE person (id int PRIMARY KEY);
CREATE TABLE address (person_id int PRIMARY KEY REFERENCES person, city text NOT NULL);
-- pgschema:when-created address
INSERT INTO address SELECT id, city FROM person WHERE city IS NOT NULL;`;
const MERGED = `CREATE TABLE person (id int PRIMARY KEY, town text NOT NULL UNIQUE);
-- pgschema:when-created person.town
UPDATE person p SET town = coalesce((SELECT city FROM address WHERE person_id = p.id), '?');`;

/** Applies while a transaction that has written is still open. */
async function applyBehind(database, write, sql) {
  const writer = await database.connect();
  const warnings = [];
  const onEvent = ({ type, message }) => type === 'warning' && warnings.push(message);
  const plan = await planFor(database, sql, { onEvent });
  await writer.query(`BEGIN; ${write}`);
  const applying = apply(optionsFor(database, { plan }));
  await until(
    database,
    `SELECT EXISTS (SELECT FROM pg_stat_activity
    WHERE datname = current_database() AND wait_event_type = 'Lock')`,
  );
  await writer.query('COMMIT');
  await applying;
  expect(warnings).toEqual([]);
  expect(sqlOf(await planFor(database, sql))).toEqual([]);
}

test('a table is split and merged again, and keeps what a concurrent writer wrote', async () => {
  const database = await createDatabase(PERSON);
  await applyBehind(database, `INSERT INTO person VALUES (3, 'Rome')`, SPLIT);
  expect(await database.column('SELECT city FROM address ORDER BY 1')).toEqual(['Bonn', 'Rome']);
  await applyBehind(database, `UPDATE address SET city = 'Oslo' WHERE person_id = 1`, MERGED);
  expect(await database.column('SELECT town FROM person ORDER BY id')).toEqual([
    'Oslo',
    '?',
    'Rome',
  ]);
});

test('statements run in their order, before the keys that need their rows', async () => {
  const database = await createDatabase(`${PERSON} CREATE INDEX ON person (city)`);
  const sql = `CREATE TABLE city (id serial PRIMARY KEY, name text UNIQUE);
    CREATE TABLE person (id int PRIMARY KEY, city_id int NOT NULL REFERENCES city);
    -- pgschema:when-created city
    INSERT INTO city (name) SELECT DISTINCT coalesce(city, '?') FROM person;
    -- pgschema:when-created person.city_id
    UPDATE person SET city_id = c.id FROM city c WHERE c.name = coalesce(person.city, '?');`;
  const plan = await planFor(database, sql);
  const moving = plan.diffs.filter((step) =>
    /^(INSERT|UPDATE|CREATE TABLE)|DROP COLUMN/.test(step.sql),
  );
  expect(new Set(moving.map(({ group }) => group)).size).toBe(1);
  for (const { steps } of plan.groups.slice(0, moving[0].group))
    await database.run(steps.map((step) => step.sql).join('\n'));
  await apply(optionsFor(database, { plan }));
  const names = 'SELECT name FROM person JOIN city ON city.id = city_id ORDER BY person.id';
  expect(await database.column(names)).toEqual(['Bonn', '?']);
  const empty = await createDatabase();
  expect(sqlOf(await planFor(empty, sql)).join()).not.toMatch(/INSERT|UPDATE/);
});

test('a statement that fails takes nothing away, and faults are named', async () => {
  const database = await createDatabase(PERSON);
  await failureOf(applyTo(database, SPLIT.replace(' WHERE city IS NOT NULL', '')));
  expect(await database.column('SELECT city FROM person ORDER BY id')).toEqual(['Bonn', null]);
  for (const [from, to, message] of [
    ['id, city FROM', 'id, sity FROM', 'rehearsal'],
    ['created address', 'created adress', 'names no table or column'],
    [/INSERT.*/, 'CREATE VIEW v AS SELECT 1;', 'must stand above'],
  ])
    expect((await failureOf(planFor(database, SPLIT.replace(from, to)))).message).toContain(
      message,
    );
});

test('each tenant moves its own rows', async () => {
  const database = await createDatabase(
    ...['t_a', 't_b'].map(
      (name) => `CREATE SCHEMA ${name}; SET search_path = ${name}; ${PERSON.replace('Bonn', name)}`,
    ),
  );
  const sql = `${SPLIT.replace('FROM person', 'FROM public.person')}
    CREATE TABLE k (id int PRIMARY KEY); INSERT INTO public.k VALUES (7);`;
  await applyTenants(
    optionsFor(database, { file: { sql }, tenants: 't_*', fileSchema: 'public', rows: ['k'] }),
  );
  for (const name of ['t_a', 't_b'])
    expect(await database.column(`SELECT city || id FROM ${name}.address, ${name}.k`)).toEqual([
      `${name}7`,
    ]);
});
