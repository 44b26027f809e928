// Files that psql does not load as they stand, or that it loads otherwise than they seem to mean.
import { expect, test } from 'vitest';
import { createDatabase, planFor, sqlOf } from '../support/index.js';

async function planned(database, sql) {
  const warnings = [];
  const onEvent = ({ type, message }) => type === 'warning' && warnings.push(message);
  return { steps: sqlOf(await planFor(database, sql, { onEvent })), warnings };
}

test('a directive after a note is followed', async () => {
  const database = await createDatabase('CREATE TABLE t (mail text)');
  const sql = `CREATE TABLE t (\n email text -- the user's own -- pgschema:renamed-from mail\n);`;
  expect(await planned(database, sql)).toEqual({
    steps: ['ALTER TABLE t RENAME COLUMN mail TO email;'],
    warnings: [],
  });
});

test('a directive on a line that is commented out is named, and not followed', async () => {
  const database = await createDatabase('CREATE TABLE t (n int)');
  const sql = `CREATE TABLE t (\n -- cost bigint, -- pgschema:using 0\n n bigint\n);`;
  expect(await planned(database, sql)).toEqual({
    steps: ['ALTER TABLE t ALTER COLUMN n TYPE bigint;'],
    warnings: [expect.stringContaining('not followed')],
  });
});
