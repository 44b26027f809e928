// A `when-created` statement sees all that the same plan takes away, however it reaches it.
import { expect, test } from 'vitest';
import { renderSql } from '../../src/render/sql.js';
import {
  applyTo,
  createDatabase,
  failureOf,
  planFor,
  runPsql,
  sqlOf,
  until,
} from '../support/index.js';

const PERSON = `CREATE TABLE person (id int PRIMARY KEY, city text);
  INSERT INTO person VALUES (1, 'Bonn');`;
const TABLES = `CREATE TABLE person (id int PRIMARY KEY);
  CREATE TABLE address (id int PRIMARY KEY, city text);`;
const move = (query) => `\n-- pgschema:when-created address\nINSERT INTO address ${query};\n`;
const COPY = move('SELECT id, city FROM person');
const cityIn = (table) => `CREATE FUNCTION city_of(int) RETURNS text LANGUAGE plpgsql
  AS 'BEGIN RETURN (SELECT city FROM ${table} WHERE id = $1); END';`;
const PARENT = 'CREATE TABLE person (id int, city text) PARTITION BY LIST (id);';
const partition = (n) => `CREATE TABLE person_${n} PARTITION OF person FOR VALUES IN (${n});`;
const ADDRESS = 'CREATE TABLE address (id int, city text);';
const PARTITIONED = `${PARENT} ${partition(1)} INSERT INTO person VALUES (1, 'Bonn');`;

test.each([
  [
    'a view that is redefined',
    `${PERSON} CREATE VIEW v AS SELECT id, city FROM person; CREATE VIEW w AS TABLE v`,
    `${TABLES} CREATE VIEW v AS SELECT id, city FROM person LEFT JOIN address USING (id);
    CREATE VIEW w AS TABLE v; ${move('SELECT id, city FROM w')}`,
  ],
  [
    'a function that is redefined',
    PERSON + cityIn('person'),
    TABLES + cityIn('address') + move('SELECT id, city_of(id) FROM person'),
  ],
  ['a partition that is dropped', PARTITIONED, PARENT + partition(2) + ADDRESS + COPY],
  [
    'a partition that is emptied and dropped',
    PARTITIONED,
    `${PARENT} ${partition(2)} ${ADDRESS}\n-- pgschema:when-created address
    WITH gone AS (DELETE FROM person RETURNING *) INSERT INTO address TABLE gone;`,
  ],
  [
    'a table that is partitioned anew',
    PERSON,
    `CREATE TABLE person (id int PRIMARY KEY) PARTITION BY LIST (id); ${partition(1)}
    CREATE TABLE address (id int REFERENCES person, city text);
    ${move(`SELECT id, to_jsonb(p) ->> 'city' FROM person p`)}`,
  ],
  [
    'a column that becomes generated',
    PERSON,
    `CREATE TABLE person (id int PRIMARY KEY, city text GENERATED ALWAYS AS ('?') STORED);
    ${ADDRESS} ${COPY}`,
  ],
  [
    'a table that becomes a view, in the order of the file',
    PERSON,
    `CREATE TABLE human (id int PRIMARY KEY);
    CREATE TABLE address (id int REFERENCES human, city text);
    CREATE VIEW person AS SELECT * FROM human JOIN address USING (id);
    -- pgschema:when-created human
    INSERT INTO human SELECT id FROM person; ${COPY}`,
  ],
  [
    'a table that would be rewritten online',
    PERSON,
    TABLES.replace('id int', 'id bigint') + COPY,
    { onlineRewrites: true },
  ],
])('it reads %s', async (_name, before, after, options) => {
  const database = await createDatabase(before);
  await applyTo(database, after, options);
  expect(await database.column('SELECT city FROM address')).toEqual(['Bonn']);
  expect(sqlOf(await planFor(database, after))).toEqual([]);
});

test('a column that is read as part of a whole row is dropped in the same transaction', async () => {
  const database = await createDatabase(PERSON);
  const sql = `CREATE TABLE person (id int PRIMARY KEY, extra jsonb NOT NULL);
    -- pgschema:when-created person.extra
    UPDATE person p SET extra = to_jsonb(p);`;
  const { diffs } = await planFor(database, sql);
  const groupOf = (text) => diffs.find((step) => step.sql.includes(text)).group;
  expect(groupOf('DROP COLUMN')).toBe(groupOf('to_jsonb'));
  await applyTo(database, sql);
  expect(await database.column(`SELECT extra ->> 'city' FROM person`)).toEqual(['Bonn']);
});

test.each([false, true])('a script keeps a late row under repeatable read: %s', async (single) => {
  const database = await createDatabase(PERSON);
  const input = renderSql(await planFor(database, TABLES + COPY, { singleTransaction: single }));
  const writer = await database.connect();
  await writer.query(`BEGIN; INSERT INTO person VALUES (2, 'Rome')`);
  const env = { PGOPTIONS: '-c default_transaction_isolation=repeatable\\ read' };
  const running = runPsql(database, [...(single ? ['-1'] : []), '-f', '-'], { input, env });
  await until(
    database,
    `SELECT EXISTS (SELECT FROM pg_stat_activity
    WHERE datname = current_database() AND wait_event_type = 'Lock')`,
  );
  await writer.query('COMMIT');
  await running;
  expect(await database.column('SELECT city FROM address ORDER BY 1')).toEqual(['Bonn', 'Rome']);
});

test('a second statement under one directive is refused', async () => {
  const database = await createDatabase(PERSON);
  const first = TABLES + move('SELECT id FROM person').trimEnd();
  for (const gap of [' ', '\n']) {
    const second = 'UPDATE address a SET city = p.city FROM person p WHERE p.id = a.id;';
    const { message } = await failureOf(applyTo(database, first + gap + second));
    expect(message).toContain('several statements');
  }
  expect(await database.column('SELECT city FROM person')).toEqual(['Bonn']);
});

test.each(['serial', 'int GENERATED BY DEFAULT AS IDENTITY'])(
  'a new %s goes on after the keys that were copied',
  async (type) => {
    const database = await createDatabase(PERSON);
    await applyTo(database, TABLES.replace('address (id int', `address (id ${type}`) + COPY);
    expect(await database.column('INSERT INTO address DEFAULT VALUES RETURNING id')).toEqual([2]);
  },
);

test('a note says that a column is converted before it is read', async () => {
  const sql = `CREATE TABLE person (id int PRIMARY KEY,
    city int -- pgschema:from text using length(city)
  ); ${ADDRESS} ${COPY}`;
  const { notes } = await planFor(await createDatabase(PERSON), sql);
  expect(notes.join()).toContain('person.city is converted to integer before');
});

test('a statement may read a new table that an earlier one fills', async () => {
  const file = `${TABLES} CREATE TABLE city (name text); ${COPY}
    -- pgschema:when-created city
    INSERT INTO city SELECT city FROM address;`;
  const [inUse, empty] = [await createDatabase(PERSON), await createDatabase()];
  await applyTo(inUse, file);
  expect(await inUse.column('TABLE city')).toEqual(['Bonn']);
  expect(sqlOf(await planFor(empty, file)).join()).not.toContain('INSERT');
});

test('a table that a statement fills is not taken for a rename', async () => {
  const database = await createDatabase(PERSON);
  const table = 'CREATE TABLE address (id int PRIMARY KEY, city text);';
  expect((await planFor(database, table)).notes.join()).toContain('renamed-from person');
  expect((await planFor(database, table + COPY)).notes).toEqual([]);
});
