// One test for each case, because its checks share a plan and databases that are slow to make.
import { expect, test } from 'vitest';
import { apply, dump, plan } from '../../src/index.js';
import { CASES } from '../support/cases.js';
import { wronglyDeclared } from '../support/declared-locks.js';
import { createDatabase, optionsFor, planFor, schemaOf, sqlOf } from '../support/index.js';

async function expectFaithfulDump(database, schema) {
  const { sql } = await dump(optionsFor(database));
  const restored = await createDatabase(sql);
  expect(await schemaOf(restored), 'the dump, loaded').toEqual(schema);
  expect(sqlOf(await planFor(database, sql)), 'the dump, planned').toEqual([]);
}

async function expectSameDumpWithoutRights(database) {
  await database.run('REVOKE ALL ON SCHEMA public FROM PUBLIC');
  const asReader = { connection: { ...database.connection, user: 'reader' } };
  const unprivileged = await dump(optionsFor(asReader));
  expect(unprivileged.sql).toBe((await dump(optionsFor(database))).sql);
}

test.for(CASES)(
  '$name converges with its rows, declares its locks, dumps and rolls back',
  async ({ before, after, data, check }) => {
    const database = await createDatabase(before);
    const fresh = await createDatabase(after);
    const [old, wanted] = [await schemaOf(database), await schemaOf(fresh)];
    if (data) await database.run(data);
    const planned = await plan(optionsFor(database, { file: { sql: after }, rollback: true }));
    expect(sqlOf(planned.plan).join('\n')).not.toMatch(/DROP [^;]* CASCADE/);
    const unrehearsed = await planFor(database, after, { verify: false });

    await apply(optionsFor(database, { plan: planned.plan }));
    expect(await schemaOf(database), 'after the plan').toEqual(wanted);
    if (check) expect(await database.value(check)).toBe(true);
    expect(sqlOf(await planFor(database, after))).toEqual([]);

    const stepByStep = await createDatabase(before, data);
    expect(await wronglyDeclared(stepByStep, planned.plan, unrehearsed)).toEqual([]);

    await expectFaithfulDump(fresh, wanted);
    await expectSameDumpWithoutRights(await createDatabase(after));

    await apply(optionsFor(fresh, { plan: planned.rollback }));
    expect(await schemaOf(fresh), 'after the rollback').toEqual(old);
  },
);
