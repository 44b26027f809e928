// Every column of pg_catalog is managed, named in the warning, or known not to matter.
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { warnOfUnmanaged } from '../../src/api/warnings.js';
import { readModel } from '../../src/catalog/read.js';
import { connect, resolveConnection } from '../../src/connection/index.js';
import { MANAGE_LISTS as manage } from '../../src/model/opt-ins.js';
import { Database } from '../support/database.js';
import { env, server } from '../support/index.js';
import { DECISIONS, ROLE, SETUP } from './decisions.js';

const wordsOf = (columns) => columns.trim().split(/\s+/);
let [database, session, hasTablespace, hasIcu] = [];

beforeAll(async () => {
  database = await Database.create(server, SETUP, `CREATE ROLE ${ROLE}`);
  // Older minor versions cannot make a tablespace without a folder for it.
  hasTablespace = await database
    .run('SET allow_in_place_tablespaces = on')
    .then(() => database.run(`CREATE TABLESPACE catalog_walk LOCATION ''`))
    .then(Boolean, () => false);
  // conda-forge builds 16 without it.
  hasIcu = await database.value(`SELECT count(*) > 1 FROM pg_collation WHERE collprovider = 'i'`);
  session = await connect(resolveConnection(database.connection, env), {});
});

afterAll(async () => {
  await session.close();
  await database.run('DROP TABLESPACE IF EXISTS catalog_walk');
  await database.run(`DROP ROLE ${ROLE}`);
  await database.drop();
});

test('every column of pg_catalog has been decided about', async () => {
  const columns = await database.run(`SELECT relname AS catalog, attname AS name
    FROM pg_class c JOIN pg_attribute ON attrelid = c.oid AND attnum > 0
    WHERE relnamespace = 'pg_catalog'::regnamespace AND relkind = 'r'`);
  const isDecided = ({ catalog, name }) =>
    DECISIONS[catalog]?.some(
      ({ columns: decided }) => decided === '*' || wordsOf(decided).includes(name),
    );
  expect(columns.length).toBeGreaterThan(500);
  expect(
    columns.filter((column) => !isDecided(column)).map(({ catalog, name }) => `${catalog}.${name}`),
  ).toEqual([]);
});

test('a decision has evidence or a reason, and a kind answers for columns by name', () => {
  const lacking = Object.entries(DECISIONS).filter(([, decisions]) =>
    decisions.some(
      ({ kind, columns, because, evidence }) =>
        (!because && evidence.length === 0) || (kind && columns === '*'),
    ),
  );
  expect(lacking.map(([catalog]) => catalog)).toEqual([]);
});

async function modelAfter(sql, optIns) {
  try {
    await session.query(`BEGIN; ${sql}`);
    return await readModel(
      session,
      { schemas: ['public'], ...optIns },
      { inTransaction: true, edges: 'own' },
    );
  } finally {
    await session.query('ROLLBACK');
  }
}

describe.each(Object.entries(DECISIONS).filter(([, all]) => all.some(({ because }) => !because)))(
  '%s',
  (_catalog, decisions) => {
    const cases = decisions.flatMap(({ evidence, ...decision }) =>
      evidence.map((text) => ({ ...decision, text })),
    );
    test.for(cases)('$columns: $text', async ({ kind, words, text }, { skip }) => {
      const [, since = 14, sql] = /^(?:(\d+) )?(.*)$/s.exec(text);
      if (server.major < Number(since) || (sql.includes('TABLESPACE') && !hasTablespace)) skip();
      if (sql.includes('PROVIDER = icu') && !hasIcu) skip();
      // What is opt-in is named in the warning without its flag, and read by a kind with it.
      const side = (which) =>
        modelAfter(sql.replace(/\[\[(.*?)\|(.*?)\]\]/gs, which), kind && { manage });
      const [current, desired] = [await side('$1'), await side('$2')];
      if (kind) {
        const read = (model) => model.ofKind(kind).map(({ id, attrs }) => [id, attrs]);
        return expect(read(desired)).not.toEqual(read(current));
      }
      const warning = (sides) => {
        const messages = [];
        warnOfUnmanaged({ onEvent: ({ message }) => messages.push(message) }, sides);
        return messages.join();
      };
      expect(warning({ current, desired })).toContain(words);
      expect(warning({ current, desired: current })).not.toContain(words);
    });
  },
);
