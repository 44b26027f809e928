// Rows that a plan copies, moves or converts come out as they went in.
import { describe, expect, test } from 'vitest';
import { apply } from '../../src/index.js';
import {
  applyTo,
  createDatabase,
  expectSchema,
  ignoring,
  optionsFor,
  planFor,
  until,
} from '../support/index.js';

const ROWS = `INSERT INTO event VALUES (1, 'a'), (11, 'b');`;
const PLAIN = 'CREATE TABLE event (id int, note text);';
const PARENT = 'CREATE TABLE event (id int, note text) PARTITION BY RANGE (id);';
const REST = 'CREATE TABLE rest PARTITION OF event DEFAULT;';
const LOW = 'CREATE TABLE low PARTITION OF event FOR VALUES FROM (0) TO (10);';
const LOOSE = 'CREATE TABLE low (id int, note text);';
const SKIP = `CREATE FUNCTION skip() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END';`;
const TRIGGER = `CREATE TRIGGER skip BEFORE INSERT ON low FOR EACH ROW EXECUTE FUNCTION skip();
  ALTER TABLE low ENABLE ALWAYS TRIGGER skip;`;

const notesOf = (database, table = 'event') =>
  database.column(`SELECT id || note FROM ${table} ORDER BY id`);

describe('the trigger of a table that becomes a partition does not fire', () => {
  test.each([
    ['when the parent is copied', PLAIN + LOOSE],
    ['when it was an inheritance child', `${PLAIN} CREATE TABLE low () INHERITS (event);`],
    ['when rows leave the default partition', PARENT + REST + LOOSE],
  ])('%s', async (_name, before) => {
    const database = await createDatabase(before + ROWS + SKIP + TRIGGER);
    const after = PARENT + REST + LOW + SKIP + TRIGGER;
    await applyTo(database, after);
    expect(await notesOf(database)).toEqual(['1a', '11b']);
    await expectSchema(database, after);
  });

  test('when it is ignored and younger than the plan, for an ordinary owner', async () => {
    const database = await createDatabase(`
      DO $$ BEGIN CREATE ROLE mover LOGIN; EXCEPTION WHEN duplicate_object THEN END $$;
      GRANT CREATE ON SCHEMA public TO mover; SET ROLE mover;
      ${PARENT + REST + LOOSE + ROWS + SKIP}`);
    const connection = { ...database.connection, user: 'mover' };
    const options = { connection, ...ignoring('[triggers]\npatterns = ["skip"]') };
    const plan = await planFor(database, PARENT + REST + LOW + SKIP, options);
    await database.run(TRIGGER);
    await apply(optionsFor(database, { connection, plan }));
    expect(await notesOf(database)).toEqual(['1a', '11b']);
    expect(await database.column('SELECT tgenabled FROM pg_trigger')).toEqual(['A']);
  });
});

test('the trigger of an outside parent does not fire for a partition that is copied', async () => {
  const partition = 'CREATE TABLE event PARTITION OF core.log DEFAULT';
  const database = await createDatabase(`CREATE SCHEMA core;
    CREATE TABLE core.log (id int, note text) PARTITION BY RANGE (id); ${partition}; ${ROWS}
    ${SKIP.replace('skip', 'core.skip')}
    CREATE TRIGGER skip BEFORE INSERT ON core.log FOR EACH ROW EXECUTE FUNCTION core.skip()`);
  await applyTo(database, `${partition} PARTITION BY RANGE (id); ${REST}`);
  expect(await notesOf(database, 'core.log')).toEqual(['1a', '11b']);
});

test('a directive on a key that another schema refers to is data-loss', async () => {
  const database = await createDatabase(`CREATE TABLE account (id int PRIMARY KEY);
    CREATE SCHEMA billing; CREATE TABLE billing.charge (account int REFERENCES account)`);
  const hazardsFor = async (directive) => {
    const sql = `CREATE TABLE account (\n id bigint PRIMARY KEY ${directive}\n);`;
    const { diffs } = await planFor(database, sql);
    const named = diffs.flatMap(({ hazards }) => hazards).filter((h) => /charge/.test(h.message));
    return named.map(({ type }) => type);
  };
  expect(await hazardsFor('-- pgschema:from int using id * 10')).toContain('data-loss');
  expect(await hazardsFor('')).toEqual(['long-lock']);
});

test('a column that becomes serial starts after a row that is being inserted', async () => {
  const database = await createDatabase('CREATE TABLE ticket (id int PRIMARY KEY)');
  const writer = await database.connect();
  await writer.query('BEGIN; INSERT INTO ticket VALUES (7)');
  const applying = applyTo(database, 'CREATE TABLE ticket (id serial PRIMARY KEY);');
  // It commits while a lock is waited for, so that this attempt is the one that succeeds.
  await until(
    database,
    `SELECT EXISTS (SELECT FROM pg_locks WHERE NOT granted AND relation = 'ticket'::regclass)`,
  );
  await writer.query('COMMIT');
  await applying;
  expect(await database.value('INSERT INTO ticket DEFAULT VALUES RETURNING id')).toBe(8);
});
