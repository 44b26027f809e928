// Routines of other schemas whose bodies PostgreSQL runs while a plan is rehearsed.
import { expect, test } from 'vitest';
import { applyTo, createDatabase } from '../support/index.js';

const BASE = `CREATE SCHEMA auth; CREATE SCHEMA util; CREATE TABLE note (id int);
  INSERT INTO note VALUES (1); CREATE TABLE auth.account AS SELECT 7 AS id;
  CREATE FUNCTION util.seven() RETURNS int STABLE LANGUAGE sql AS 'SELECT 7';`;

test.for([
  ['stable', `STABLE LANGUAGE plpgsql AS 'BEGIN RETURN util.seven(); END'`],
  ['inlined', `LANGUAGE sql AS 'SELECT util.seven()'`],
  ['path-setting', `STABLE LANGUAGE sql SET search_path = auth AS 'SELECT max(id) FROM account'`],
])('what a %s function uses is stood in for too', async ([, definition]) => {
  const database = await createDatabase(
    BASE,
    `CREATE FUNCTION auth.me() RETURNS int ${definition}`,
  );
  await applyTo(database, 'CREATE TABLE note (id int, author int DEFAULT auth.me())');
  expect(await database.column('SELECT author FROM note')).toEqual([7]);
});
