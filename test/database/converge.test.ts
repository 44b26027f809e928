import { expect, test } from 'vitest';
import { apply, dump, plan } from '../../src/index.js';
import { createDatabase, optionsFor, planFor, server, sqlOf } from '../support/index.js';
import { everythingIn, manage } from '../support/whole-database.js';
import { PAIRS } from './pairs.js';

test.for(PAIRS.filter(({ minVersion = 0 }) => server.major >= minVersion))(
  '$name converge, dump and roll back',
  async ({ before, after, data, check, scope }) => {
    const more = { manage, ...scope };
    const database = await createDatabase(before, data);
    const original = await everythingIn(database);
    const planned = await plan(
      optionsFor(database, { file: { sql: after }, rollback: true, ...more }),
    );
    await apply(optionsFor(database, { plan: planned.plan }));
    const wanted = await everythingIn(await createDatabase(after));
    expect(await everythingIn(database)).toEqual(wanted);
    if (check) expect(await database.value(check)).toBe(true);
    expect(sqlOf(await planFor(database, after, more))).toEqual([]);

    const { sql } = await dump(optionsFor(database, more));
    const restored = await createDatabase(sql);
    expect(await everythingIn(restored)).toEqual(wanted);
    await apply(optionsFor(restored, { plan: planned.rollback }));
    expect(await everythingIn(restored)).toEqual(original);
  },
);
