// Notices DDL that others run while a table is copied, which the swap would undo.
import { PgSchemaError } from '../../common/errors.js';
import { literal } from '../../sql/quote.js';
import type { Work } from './work.js';

/** Changes with any DDL on the table or its partitions, even if it is undone again. */
async function definitionOf({ target }: Work, table: string): Promise<string | undefined> {
  const versions = [
    'pg_attribute WHERE attrelid',
    'pg_attrdef WHERE adrelid',
    'pg_constraint WHERE conrelid',
    'pg_trigger WHERE tgrelid',
    'pg_policy WHERE polrelid',
    'pg_rewrite WHERE ev_class',
    'pg_statistic_ext WHERE stxrelid',
    'pg_inherits WHERE inhrelid',
    'pg_description WHERE objoid',
  ].map((rows) => `SELECT xmin::text FROM ${rows} = id`);
  const [found] = await target.session.query<{ facts: string }>(
    `WITH RECURSIVE tree (id) AS (
      VALUES (${literal(table)}::regclass::oid)
      UNION SELECT inhrelid FROM pg_inherits JOIN tree ON inhparent = id)
    SELECT string_agg(id || ' ' || fact, ',' ORDER BY id, fact) AS facts FROM tree, LATERAL (
      SELECT concat_ws(' ', relowner, relacl, reloptions, relrowsecurity, relforcerowsecurity,
        relreplident, relpersistence, reltablespace) FROM pg_class WHERE oid = id
      UNION ALL SELECT indexrelid::text FROM pg_index WHERE indrelid = id
      UNION ALL ${versions.join(' UNION ALL ')}) facts (fact)`,
  );
  return found?.facts;
}

/** What uses the table and is made again by the swap: views, routines, indexes and the like. */
const USERS = `WITH RECURSIVE users (catalog, id) AS (
    VALUES ('pg_class'::regclass::oid, $1::regclass::oid)
    UNION SELECT next.* FROM users, LATERAL (
      SELECT classid, objid FROM pg_depend WHERE refclassid = catalog AND refobjid = id
        -- The sequence of a serial column stays, and the plan may alter it meanwhile.
        AND NOT (deptype = 'a' AND classid = 'pg_class'::regclass
          AND EXISTS (SELECT FROM pg_sequence WHERE seqrelid = objid))
      UNION ALL SELECT 'pg_class'::regclass::oid, ev_class FROM pg_rewrite
      WHERE catalog = 'pg_rewrite'::regclass AND oid = id AND ev_type = '1') next)
  SELECT catalog || ' ' || id AS address, string_agg(fact, ',' ORDER BY fact) AS facts
  FROM users, LATERAL (
    SELECT ''
    UNION ALL SELECT concat_ws(' ', relname, relacl, reloptions) FROM pg_class
      WHERE catalog = tableoid AND oid = id
    UNION ALL SELECT concat_ws(' ', attname, attacl) FROM pg_attribute
      WHERE catalog = 'pg_class'::regclass AND attrelid = id
    UNION ALL SELECT s::text FROM pg_sequence s
      WHERE catalog = 'pg_class'::regclass AND seqrelid = id
    UNION ALL SELECT xmin::text FROM pg_rewrite WHERE catalog = tableoid AND oid = id
    UNION ALL SELECT xmin::text FROM pg_policy WHERE catalog = tableoid AND oid = id
    UNION ALL SELECT xmin::text FROM pg_proc WHERE catalog = tableoid AND oid = id
    UNION ALL SELECT description FROM pg_description WHERE classoid = catalog AND objoid = id
  ) facts (fact)
  GROUP BY catalog, id`;

async function usersOf({ target }: Work, table: string): Promise<Map<string, string>> {
  const rows = await target.session.query<{ address: string; facts: string }>(USERS, [table]);
  return new Map(rows.map(({ address, facts }) => [address, facts]));
}

const altered = (what: string): PgSchemaError =>
  new PgSchemaError('drift', `${what} was altered while it was being copied`, {
    hint: 'The table is as that change left it. Make the plan again.',
  });

/** How the tables, and what uses them, were defined when the copying began. */
export class Definitions {
  readonly #tables = new Map<string, string | undefined>();
  readonly #users = new Map<string, ReadonlyMap<string, string>>();

  async remember(work: Work, table: string): Promise<void> {
    this.#tables.set(table, await definitionOf(work, table));
    this.#users.set(table, await usersOf(work, table));
  }

  /** Under the swap's locks. */
  async assertSameTables(work: Work): Promise<void> {
    for (const [table, before] of this.#tables)
      if ((await definitionOf(work, table)) !== before) throw altered(table);
  }

  /** Before the swap, which drops views first. New users are found by the preconditions. */
  async assertSameUsers(work: Work): Promise<void> {
    for (const [table, before] of this.#users) {
      for (const [address, facts] of await usersOf(work, table))
        if ((before.get(address) ?? facts) !== facts)
          throw altered(`${table}, or something that uses it,`);
    }
  }
}
