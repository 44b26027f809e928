import { expect, test } from 'vitest';
import { apply, plan } from '../../src/index.js';
import { CASES } from '../support/cases.js';
import { createDatabase, expectSchema, optionsFor, planFor, sqlOf } from '../support/index.js';

test.for(CASES)(
  '$name converges, keeps its rows and rolls back',
  async ({ before, after, data, check }) => {
    const database = await createDatabase(before, data);
    const planned = await plan(optionsFor(database, { file: { sql: after }, rollback: true }));
    expect(sqlOf(planned.plan).join('\n')).not.toMatch(/DROP [^;]* CASCADE/);
    await apply(optionsFor(database, { plan: planned.plan }));
    await expectSchema(database, after);
    if (check) expect(await database.value(check)).toBe(true);
    expect(sqlOf(await planFor(database, after))).toEqual([]);

    const empty = await createDatabase(after);
    await apply(optionsFor(empty, { plan: planned.rollback }));
    await expectSchema(empty, before);
  },
);
