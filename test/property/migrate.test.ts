import { spawnSync } from 'node:child_process';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { chooseServer } from '../../src/plandb/choose-server.js';
import { Database } from '../support/database.js';
import { env, server } from '../support/index.js';
import { levelled } from '../support/judge.js';
import { everythingIn, manage } from '../support/whole-database.js';
import { databasePairs, databaseSql } from './database-objects.js';
import { migrate, scope } from './migrate.js';
import { expectRowsKept } from './rows.js';
import { pairs, rowsSql, schemaSql } from './schemas.js';

const PAIRS = Number(process.env.PGSCHEMA_TEST_PAIRS ?? 15);
const SEED = Number(process.env.PGSCHEMA_TEST_SEED ?? 1);
const pgDumpFits =
  parseInt(
    /\) (\d+)/.exec(spawnSync('pg_dump', ['--version'], { encoding: 'utf8' }).stdout ?? '')?.[1],
  ) === server.major;

/** The lines of pg_dump, without what is not managed: the order of columns and the names of `NOT NULL` constraints. */
async function dumped(database) {
  // What a table had when it joined a parent stays marked as its own too, and no DDL clears that.
  await database.run(`UPDATE pg_attribute SET attislocal = false WHERE attislocal AND attinhcount > 0;
    UPDATE pg_constraint SET conislocal = false WHERE conislocal AND coninhcount > 0`);
  const { stdout, status } = spawnSync('pg_dump', ['--schema-only', '--no-owner', database.url], {
    encoding: 'utf8',
  });
  expect(status).toBe(0);
  return stdout
    .split('\n')
    .filter((line) => !/^(--|\\)/.test(line))
    .map((line) =>
      levelled(line.replace(/,$|CONSTRAINT \w+ (?=NOT NULL)/g, '')).replace(/[()]/g, ''),
    )
    .sort();
}

test(
  `${PAIRS} generated schemas with rows migrate to a mutation of themselves`,
  { timeout: 60_000 + PAIRS * 10_000 },
  async () => {
    const planServer = await chooseServer({ env }, scope, server.major, []);
    onTestFinished(() => planServer.close());
    const property = fc.asyncProperty(pairs, databasePairs, async ([before, after], around) => {
      // Every other pair, more or less, also has objects of the database as a whole.
      const isWhole = around[0].firing % 2 === 0;
      const [oldSql, newSql] = [before, after].map(
        (genes, side) =>
          schemaSql(genes) + (isWhole ? databaseSql(around[side], genes, server.major) : ''),
      );
      const [database, fresh] = [
        await Database.create(server, oldSql, rowsSql(before)),
        await Database.create(server, newSql),
      ];
      try {
        expect(
          await migrate(database, newSql, planServer, 'postgres', isWhole ? { manage } : {}),
        ).toEqual([]);
        expect(await everythingIn(database)).toEqual(await everythingIn(fresh));
        if (pgDumpFits) expect(await dumped(database)).toEqual(await dumped(fresh));
        await expectRowsKept(database, before, after);
      } catch (error) {
        throw new Error(
          [
            error.message,
            ...(error.details ?? []),
            '-- old.sql',
            oldSql,
            '-- new.sql',
            newSql,
          ].join('\n'),
          { cause: error },
        );
      } finally {
        await Promise.all([database.drop(), fresh.drop()]);
      }
    });
    await fc.assert(property, { seed: SEED, numRuns: PAIRS, endOnFailure: true });
  },
);
