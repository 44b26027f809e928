// What a file does not speak of stays as it is, and is named only where there is a difference.
import { expect, test } from 'vitest';
import { dump } from '../../src/index.js';
import { createDatabase, optionsFor, planFor, sqlOf } from '../support/index.js';

async function outcome(database, sql) {
  const warnings = [];
  const onEvent = ({ type, message }) => type === 'warning' && warnings.push(message);
  const steps = sqlOf(await planFor(database, sql, { onEvent }));
  return { steps, warnings: warnings.join('\n') };
}

test.for([
  ['note', `CREATE TABLE note (id int); COMMENT ON TABLE note IS 'Own';`],
  ['mood[]', `CREATE TYPE mood AS ENUM ('calm');`],
  ['span_multirange', 'CREATE TYPE span AS RANGE (subtype = time);'],
])('a comment on the type %s is not taken for that of its origin', async ([type, sql]) => {
  const commented = `${sql} COMMENT ON TYPE ${type} IS 'Other';`;
  const database = await createDatabase(sql);
  const named = expect.stringContaining(`'Other' on the type ${type}`);
  expect(await outcome(database, commented)).toEqual({ steps: [], warnings: named });
  await database.run(`COMMENT ON TYPE ${type} IS 'Other'`);
  expect(await outcome(database, sql)).toEqual({ steps: [], warnings: named });
  expect(await outcome(database, commented)).toEqual({ steps: [], warnings: '' });
});

test("a comment on a type that has its extension's name is named", async () => {
  const database = await createDatabase('CREATE EXTENSION citext');
  const sql = `CREATE EXTENSION citext; COMMENT ON TYPE citext IS 'Ours'`;
  expect((await outcome(database, sql)).warnings).toContain('COMMENT ON TYPE citext');
});

test("a dump's schema for an extension gets no warning", async () => {
  const database = await createDatabase(`CREATE SCHEMA tools; CREATE EXTENSION citext SCHEMA tools;
    CREATE TABLE person (email tools.citext)`);
  const { sql } = await dump(optionsFor(database));
  expect(await outcome(database, sql)).toEqual({ steps: [], warnings: '' });
});

test("PUBLIC gets a range's constructors back only along with a function", async () => {
  const sql = `CREATE TYPE span AS RANGE (subtype = time);
    CREATE FUNCTION one() RETURNS int RETURN 1;`;
  const database = await createDatabase(
    sql,
    'REVOKE ALL ON ALL FUNCTIONS IN SCHEMA public FROM PUBLIC',
  );
  expect(sqlOf(await planFor(database, `${sql} REVOKE ALL ON FUNCTION one FROM PUBLIC`))).toEqual(
    [],
  );
  expect(sqlOf(await planFor(database, sql))).toHaveLength(6);
});
