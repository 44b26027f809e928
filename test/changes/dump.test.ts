import { expect, test } from 'vitest';
import { dump } from '../../src/index.js';
import { CASES } from '../support/cases.js';
import { createDatabase, optionsFor, planFor, schemaOf, sqlOf } from '../support/index.js';

test.for(CASES)(
  'the dump of $name loads to the same schema and plans as no change',
  async ({ after }) => {
    const database = await createDatabase(after);
    const { sql } = await dump(optionsFor(database));
    const restored = await createDatabase(sql);
    expect(await schemaOf(restored)).toEqual(await schemaOf(database));
    expect(sqlOf(await planFor(database, sql))).toEqual([]);

    await database.run('REVOKE ALL ON SCHEMA public FROM PUBLIC');
    const unprivileged = await dump(
      optionsFor({ connection: { ...database.connection, user: 'reader' } }),
    );
    expect(unprivileged.sql).toBe((await dump(optionsFor(database))).sql);
  },
);
