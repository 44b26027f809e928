// The generated schema pairs again, as production has them: owned by a role that is no superuser,
// with row security forced on it, and published.
import { randomBytes } from 'node:crypto';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { chooseServer } from '../../src/plandb/choose-server.js';
import { Database } from '../support/database.js';
import { env, schemaOf, server } from '../support/index.js';
import { migrate, scope } from './migrate.js';
import { expectRowsKept } from './rows.js';
import { pairs, rowsSql, schemaSql, tablesOf } from './schemas.js';

const PAIRS = Number(process.env.PGSCHEMA_TEST_ROLE_PAIRS ?? 10);
const SEED = Number(process.env.PGSCHEMA_TEST_SEED ?? 1);

/** The owner sees two of each table's four rows. */
function securedSql(genes) {
  const rules = tablesOf(genes).map(
    ({ name }) => `ALTER TABLE ${name} ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
      CREATE POLICY half ON ${name} USING (ref < 3);`,
  );
  return `${schemaSql(genes)}${rules.join('\n')}\n`;
}

/** One pair in three names its first table in the publication. The others publish every table. */
function publicationSql(genes) {
  return `CREATE PUBLICATION feed FOR ${genes.top_view % 3 === 0 ? `TABLE ${tablesOf(genes)[0].name}` : 'ALL TABLES'}`;
}

async function contentsOf(database, genes) {
  const rows = [];
  for (const { name } of tablesOf(genes))
    rows.push(await database.column(`SELECT it::text FROM ${name} it ORDER BY id`));
  return [await schemaOf(database), rows];
}

test(
  `${PAIRS} generated schemas migrate as their owner under forced row security, or are refused untouched`,
  { timeout: 60_000 + PAIRS * 20_000 },
  async () => {
    const owner = `owner_${randomBytes(4).toString('hex')}`;
    const admin = await Database.create(server, `CREATE ROLE ${owner} LOGIN`);
    onTestFinished(() => admin.run(`DROP ROLE ${owner}`).finally(() => admin.drop()));
    const createOwned = (sql, ...more) =>
      Database.create(
        server,
        `GRANT CREATE ON SCHEMA public TO ${owner}; SET ROLE ${owner}; ${sql} RESET ROLE`,
        ...more,
      );
    const planServer = await chooseServer({ env }, scope, server.major, []);
    onTestFinished(() => planServer.close());
    const refusals = [];

    const property = fc.asyncProperty(pairs, async ([before, after]) => {
      const database = await createOwned(
        securedSql(before),
        rowsSql(before),
        publicationSql(before),
      );
      const fresh = await createOwned(securedSql(after));
      try {
        const untouched = await contentsOf(database, before);
        const { left, error } = await migrate(database, securedSql(after), planServer, owner).then(
          (left) => ({ left }),
          (error) => ({ error }),
        );
        if (error) {
          if (!['refused', 'preflight'].includes(error.code)) throw error;
          expect(await contentsOf(database, before)).toEqual(untouched);
          refusals.push([error.message, ...error.details].join(' | '));
          return;
        }
        expect(await schemaOf(database)).toEqual(await schemaOf(fresh));
        await expectRowsKept(database, before, after);
        expect(
          await database.column(`SELECT tablename FROM pg_publication_tables LIMIT 1`),
        ).toHaveLength(1);
        expect(left).toEqual([]);
      } catch (error) {
        const schemas = [
          '-- old.sql',
          securedSql(before),
          publicationSql(before),
          '-- new.sql',
          securedSql(after),
        ];
        throw new Error([error.message, ...(error.details ?? []), ...schemas].join('\n'), {
          cause: error,
        });
      } finally {
        await Promise.all([database.drop(), fresh.drop()]);
      }
    });
    await fc.assert(property, { seed: SEED, numRuns: PAIRS, endOnFailure: true });

    console.log([`Refused ${refusals.length} of ${PAIRS}`, ...refusals].join('\n  '));
    expect(refusals.length).toBeLessThanOrEqual(Math.ceil(PAIRS / 5));
  },
);
