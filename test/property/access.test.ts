// Generated pairs of foreign data, owners and roles. Each is migrated, and must then be what psql
// makes of the second file.
import { randomBytes } from 'node:crypto';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { apply, dump, plan } from '../../src/index.js';
import { createDatabase, optionsFor, planFor, sqlOf } from '../support/index.js';

const PAIRS = Number(process.env.PGSCHEMA_TEST_ACCESS_PAIRS ?? 3);
const SEED = Number(process.env.PGSCHEMA_TEST_SEED ?? 1);
const manage = ['foreign-data', 'owners', 'roles'];

const oneOf = (...texts) => fc.constantFrom(...texts);
const maybe = (...texts) => oneOf('', ...texts);
const role = oneOf('@a', '@b');
const options = maybe(`OPTIONS (x '1')`, `OPTIONS (x '2', "Y" 'it''s')`);
/** A template whose gaps are filled from generators. */
const sql = (texts, ...gaps) =>
  fc.tuple(...gaps).map((values) => String.raw({ raw: texts }, ...values));
const sometimes = (statement) => fc.oneof(fc.constant(''), statement, statement);

const JOINED = 'both_ AS SELECT id, a FROM t, f';
const files = sql`
  CREATE ROLE @a ${maybe('LOGIN', 'CREATEDB CONNECTION LIMIT 2')}; CREATE ROLE @b;
  ${maybe('GRANT @a TO @b;', 'GRANT @b TO @a WITH ADMIN OPTION;')}
  ${maybe(`ALTER ROLE @b SET search_path = '';`, `ALTER ROLE @b SET DateStyle = ISO, DMY;`)}
  CREATE FOREIGN DATA WRAPPER v ${options}; CREATE FOREIGN DATA WRAPPER w;
  CREATE SERVER s ${maybe(`TYPE 't'`, `VERSION '1'`)} FOREIGN DATA WRAPPER ${oneOf('v', 'w')} ${options};
  ALTER SERVER s OWNER TO ${role};
  ${sometimes(sql`GRANT USAGE ON FOREIGN SERVER s TO ${role};`)}
  ${sometimes(sql`CREATE USER MAPPING FOR ${role} SERVER s ${options};`)}
  CREATE TYPE mood AS ENUM (${oneOf(`'x'`, `'y', 'x'`, `'y'`)}); ALTER TYPE mood OWNER TO ${role};
  CREATE FOREIGN TABLE f (
    a ${oneOf('int', 'text', 'mood')} ${options} ${maybe('NOT NULL')}
    ${maybe(', b int DEFAULT 1', ', b int CHECK (b > 0)', ', b serial')}) SERVER s ${options};
  ALTER FOREIGN TABLE f OWNER TO ${role};
  ${sometimes(sql`GRANT ${oneOf('SELECT', 'UPDATE (a)')} ON f TO ${role};`)}
  CREATE TABLE t (id ${oneOf('int', 'serial', 'bigint GENERATED ALWAYS AS IDENTITY')}, k int)
    ${maybe('PARTITION BY LIST (k)')};
  ALTER TABLE t OWNER TO ${role};
  ${sometimes(sql`GRANT SELECT ON t TO ${role};`)}
  CREATE ${oneOf(`VIEW ${JOINED}`, `MATERIALIZED VIEW ${JOINED} WITH NO DATA`)};
  ALTER TABLE both_ OWNER TO ${role};`;

const FACTS = `SELECT fact FROM (
  SELECT concat_ws(' ', relname, relkind, relowner::regrole, ARRAY(SELECT unnest(coalesce(relacl,
    acldefault(CASE relkind WHEN 'S' THEN 's' ELSE 'r' END::"char", relowner)))::text ORDER BY 1))
    FROM pg_class WHERE relnamespace = 'public'::regnamespace
  UNION ALL SELECT concat_ws(' ', attname, atttypid::regtype, attnotnull, atthasdef,
    ARRAY(SELECT unnest(attfdwoptions) ORDER BY 1)) FROM pg_attribute
    WHERE attrelid = 'f'::regclass AND attnum > 0 AND NOT attisdropped
  UNION ALL SELECT concat_ws(' ', srvtype, srvversion, srvowner::regrole, fdwname,
    ARRAY(SELECT unnest(srvoptions || fdwoptions || ftoptions) ORDER BY 1))
    FROM pg_foreign_server JOIN pg_foreign_data_wrapper w ON w.oid = srvfdw, pg_foreign_table
  UNION ALL SELECT concat(usename, ARRAY(SELECT unnest(umoptions) ORDER BY 1)) FROM pg_user_mappings
  UNION ALL SELECT typowner::regrole::text FROM pg_type WHERE typname = 'mood'
  UNION ALL SELECT concat_ws(' ', rolname, rolcanlogin, rolcreatedb, rolconnlimit, rolconfig,
    has_server_privilege(oid, 's', 'USAGE'),
    (SELECT concat(roleid::regrole, admin_option) FROM pg_auth_members WHERE member = r.oid))
    FROM pg_roles r WHERE rolname LIKE '@_'
) facts (fact) ORDER BY fact COLLATE "C"`;

/** A database with roles of its own, whose names `@` stands for. */
async function loaded(file) {
  const prefix = `r${randomBytes(4).toString('hex')}`;
  const named = (text) => text.replaceAll('@', prefix);
  const database = await createDatabase(named(file));
  const facts = async () =>
    (await database.column(named(FACTS))).map((fact) => fact.replaceAll(prefix, '@')).sort();
  return { database, named, facts };
}

test.each(fc.sample(fc.tuple(files, files), { numRuns: PAIRS, seed: SEED }))(
  'pair %# arrives, and rolls back',
  async (from, to) => {
    const { database, named, facts } = await loaded(from);
    const before = await facts();
    const file = { sql: named(to) };
    const planned = await plan(optionsFor(database, { file, manage, rollback: true }));
    await apply(optionsFor(database, { plan: planned.plan }));
    expect(await facts(), to).toEqual(await (await loaded(to)).facts());
    expect(sqlOf(await planFor(database, file.sql, { manage }))).toEqual([]);
    const dumped = await dump(optionsFor(database, { manage }));
    expect(dumped.sql).toContain(named('CREATE ROLE @a'));
    await apply(optionsFor(database, { plan: planned.rollback }));
    expect(await facts(), from).toEqual(before);
  },
);
