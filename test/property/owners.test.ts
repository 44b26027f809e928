// The generated schema pairs, owned by one role and migrated by a member of it.
import { randomBytes } from 'node:crypto';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { chooseServer } from '../../src/plandb/choose-server.js';
import { Database } from '../support/database.js';
import { env, server } from '../support/index.js';
import { migrate, scope } from './migrate.js';
import { expectRowsKept } from './rows.js';
import { pairs, rowsSql, schemaSql } from './schemas.js';

const PAIRS = Number(process.env.PGSCHEMA_TEST_OWNER_PAIRS ?? 5);
const SEED = Number(process.env.PGSCHEMA_TEST_SEED ?? 1);

const OBJECTS = `SELECT * FROM (
    SELECT relname, relowner, relnamespace FROM pg_class UNION SELECT proname, proowner, pronamespace FROM pg_proc
    UNION SELECT typname, typowner, typnamespace FROM pg_type UNION SELECT stxname, stxowner, stxnamespace FROM pg_statistic_ext
  ) objects (name, owner, namespace) WHERE namespace = 'public'::regnamespace`;

test(
  `${PAIRS} generated schemas keep their owner`,
  { timeout: 60_000 + PAIRS * 20_000 },
  async () => {
    const [owner, member] = ['owner', 'member'].map(
      (name) => `${name}_${randomBytes(4).toString('hex')}`,
    );
    const admin = await Database.create(
      server,
      `CREATE ROLE ${owner}; CREATE ROLE ${member} LOGIN IN ROLE ${owner}`,
    );
    onTestFinished(() => admin.run(`DROP ROLE ${member}, ${owner}`).finally(() => admin.drop()));
    const planServer = await chooseServer({ env }, scope, server.major, []);
    onTestFinished(() => planServer.close());

    const property = fc.asyncProperty(pairs, async (pair) => {
      // Default privileges in a file are those of the role that reads it, which is not the owner here.
      const [before, after] = pair.map((genes) => ({ ...genes, default_privileges: 0 }));
      const setUp = `GRANT CREATE ON SCHEMA public TO ${owner}; SET ROLE ${owner}; ${schemaSql(before)} RESET ROLE`;
      const database = await Database.create(server, setUp, rowsSql(before));
      try {
        const names = await database.column(OBJECTS);
        expect(await migrate(database, schemaSql(after), planServer, member)).toEqual([]);
        const handedOver = await database.column(`${OBJECTS} AND owner <> '${owner}'::regrole`);
        expect(handedOver.filter((name) => names.includes(name))).toEqual([]);
        await expectRowsKept(database, before, after);
      } catch (error) {
        const schemas = ['-- old.sql', schemaSql(before), '-- new.sql', schemaSql(after)];
        throw new Error([error.message, ...(error.details ?? []), ...schemas].join('\n'), {
          cause: error,
        });
      } finally {
        await database.drop();
      }
    });
    await fc.assert(property, { seed: SEED, numRuns: PAIRS, endOnFailure: true });
  },
);
