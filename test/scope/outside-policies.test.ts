import { expect, test } from 'vitest';
import { apply, dump, plan } from '../../src/index.js';
import {
  applyTo,
  createDatabase,
  expectSchema,
  failureOf,
  optionsFor,
  planFor,
  sqlOf,
} from '../support/index.js';

const PLATFORM = `CREATE SCHEMA storage;
  CREATE TABLE storage.objects (name text, owner int);
  CREATE TABLE storage.buckets (name text);
  CREATE VIEW storage.names AS SELECT name FROM storage.objects;
  CREATE FUNCTION storage.folder(text) RETURNS text RETURN split_part($1, '/', 1);
  ALTER TABLE storage.objects ENABLE ROW LEVEL SECURITY;
  CREATE POLICY theirs ON storage.buckets USING (true);`;
const schema = (type) => `CREATE TABLE member (id ${type});
  CREATE FUNCTION me() RETURNS ${type} RETURN 1;
  CREATE POLICY "own files" ON storage.objects FOR SELECT
    USING (owner = me() AND owner IN (SELECT id FROM member) AND storage.folder(name) = 'a');
  COMMENT ON POLICY "own files" ON storage.objects IS 'mine';`;
const BEFORE = `${schema('int')} CREATE POLICY old ON storage.objects USING (false);`;
const AFTER = `${schema('bigint')} CREATE POLICY new ON storage.objects USING (name <> '');`;
const managing = { policiesOn: 'storage.objects' };

test('the policies are dumped, rebuilt, fingerprinted and rolled back', async () => {
  const database = await createDatabase(PLATFORM, BEFORE);
  const { sql } = await dump(optionsFor(database, managing));
  expect(sql).toMatch(/COMMENT ON POLICY "own files" ON storage.objects/);
  expect(sql).not.toMatch(/theirs|TABLE.* storage\./);
  expect(sqlOf(await planFor(database, sql, managing))).toEqual([]);
  expect((await dump(optionsFor(database))).sql).not.toMatch(/POLICY/);

  const warnings = [];
  const onEvent = (event) => event.type === 'warning' && warnings.push(event.message);
  const file = { sql: AFTER };
  const planned = await plan(optionsFor(database, { file, rollback: true, onEvent, ...managing }));
  expect(warnings).toEqual([]);
  expect(planned.plan.diffs.map(({ path }) => path)).toContain('storage.objects.new');
  await database.run('CREATE POLICY drift ON storage.objects USING (true)');
  expect((await failureOf(apply(optionsFor(database, planned)))).code).toBe('drift');
  await database.run('DROP POLICY drift ON storage.objects');
  await apply(optionsFor(database, { plan: planned.plan }));
  await expectSchema(database, PLATFORM, AFTER);
  await planFor(database, AFTER, { onEvent });
  expect(warnings.join()).toMatch(/--policies-on storage.objects/);
  await apply(optionsFor(database, { plan: planned.rollback }));
  await expectSchema(database, PLATFORM, BEFORE);

  await applyTo(database, 'CREATE TABLE member (id int)', managing);
  expect(await database.column('SELECT polname FROM pg_policy')).toEqual(['theirs']);
});

test('a name that is no table is an error, and the server judges the role', async () => {
  const database = await createDatabase(
    PLATFORM,
    'CREATE POLICY old ON storage.objects USING (false)',
  );
  for (const policiesOn of ['storage.object', 'storage.names', 'objects']) {
    const error = await failureOf(planFor(database, BEFORE, { policiesOn }));
    expect(error).toMatchObject({ code: 'usage', message: expect.stringContaining(policiesOn) });
  }
  const user = database.name;
  await database.run(`CREATE ROLE ${user} LOGIN; GRANT USAGE ON SCHEMA storage TO ${user}`);
  const asUser = { ...managing, connection: { ...database.connection, user } };
  const file = 'CREATE POLICY old ON storage.objects USING (true)';
  expect((await failureOf(applyTo(database, file, asUser))).message).toMatch(/must be owner/);
  await database.run(`ALTER TABLE storage.objects OWNER TO ${user}`);
  expect((await applyTo(database, file, asUser)).outcome).toBe('applied');
});
