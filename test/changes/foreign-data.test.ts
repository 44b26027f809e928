// `--manage foreign-data`: every form of each statement, secrets, and that no server is contacted.
import net from 'node:net';
import { expect, test } from 'vitest';
import { apply, dump, plan } from '../../src/index.js';
import {
  applyTo,
  createDatabase,
  failureOf,
  ignoring,
  optionsFor,
  planFor,
  sqlOf,
} from '../support/index.js';

const manage = 'foreign-data';
const FACTS = `SELECT fact FROM (
  SELECT concat_ws(' ', fdwname, fdwvalidator::regproc, fdwacl) FROM pg_foreign_data_wrapper
  UNION ALL SELECT concat_ws(' ', srvname, srvtype, srvversion, nullif(srvacl, acldefault('S', srvowner)),
    obj_description(oid, 'pg_foreign_server')) FROM pg_foreign_server
  UNION ALL SELECT concat_ws(' ', srvname, usename) FROM pg_user_mappings
  UNION ALL SELECT concat_ws(' ', relname, relkind, relispartition, obj_description(c.oid, 'pg_class'),
    attname, atttypid::regtype, attnotnull) FROM pg_class c JOIN pg_attribute ON attrelid = c.oid
    WHERE relnamespace = 'public'::regnamespace AND attnum > 0 AND NOT attisdropped
  UNION ALL SELECT unnest(options) FROM (SELECT fdwoptions FROM pg_foreign_data_wrapper
    UNION ALL SELECT srvoptions FROM pg_foreign_server UNION ALL SELECT umoptions FROM pg_user_mappings
    UNION ALL SELECT ftoptions FROM pg_foreign_table
    UNION ALL SELECT attfdwoptions FROM pg_attribute WHERE NOT attisdropped) o (options)
  UNION ALL SELECT conname FROM pg_constraint WHERE contype = 'c' AND conrelid <> 0
  UNION ALL SELECT tgname FROM pg_trigger
) facts (fact) ORDER BY 1`;

const TOUCH = `CREATE FUNCTION touch() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NEW; END';`;
const FIRST = `${TOUCH}
  CREATE FOREIGN DATA WRAPPER "Post" OPTIONS (debug 'on', gone 'x');
  CREATE FOREIGN DATA WRAPPER wire;
  CREATE SERVER branch TYPE 'shop' VERSION '1' FOREIGN DATA WRAPPER "Post" OPTIONS (host 'it''s');
  CREATE SERVER depot FOREIGN DATA WRAPPER "Post";
  GRANT USAGE ON FOREIGN SERVER branch TO PUBLIC;
  COMMENT ON SERVER depot IS 'moves';
  CREATE USER MAPPING FOR CURRENT_USER SERVER branch OPTIONS (user 'a');
  CREATE USER MAPPING FOR PUBLIC SERVER depot;
  CREATE FOREIGN TABLE stock (id int OPTIONS (column_name 'ID'), qty text DEFAULT 'x', old text,
    CHECK (id > 0)) SERVER branch OPTIONS (table_name 'a');
  CREATE FOREIGN TABLE crate (id int OPTIONS (column_name 'c') NOT NULL) SERVER depot;
  CREATE VIEW crates AS SELECT id FROM crate;
  CREATE FOREIGN TABLE turns (id int) SERVER branch;
  CREATE TABLE sale (year int, total int) PARTITION BY LIST (year);
  CREATE TABLE sale_now PARTITION OF sale FOR VALUES IN (2);
  CREATE FOREIGN TABLE sale_old PARTITION OF sale FOR VALUES IN (1) SERVER branch;
  CREATE FOREIGN TABLE sale_older (year int, total int) SERVER branch;`;
const SECOND = `${TOUCH}
  CREATE FOREIGN DATA WRAPPER "Post" OPTIONS (debug 'off', added 'y');
  CREATE FOREIGN DATA WRAPPER wire VALIDATOR postgresql_fdw_validator;
  CREATE SERVER branch TYPE 'shop' FOREIGN DATA WRAPPER "Post" OPTIONS (port '1');
  CREATE SERVER depot FOREIGN DATA WRAPPER wire;
  COMMENT ON SERVER depot IS 'moves';
  CREATE USER MAPPING FOR USER SERVER branch OPTIONS (user 'b');
  CREATE USER MAPPING FOR PUBLIC SERVER depot;
  CREATE FOREIGN TABLE stock (id int, qty int OPTIONS (column_name 'Q') NOT NULL DEFAULT 1,
    made date NOT NULL, CHECK (qty > 0)) SERVER branch OPTIONS (table_name 'b');
  COMMENT ON FOREIGN TABLE stock IS 'far';
  CREATE TRIGGER touch BEFORE INSERT ON stock FOR EACH ROW EXECUTE FUNCTION touch();
  CREATE FOREIGN TABLE crate (id int NOT NULL) SERVER depot;
  CREATE VIEW crates AS SELECT id FROM crate;
  CREATE TABLE turns (id int PRIMARY KEY);
  CREATE TABLE sale (year int, total int NOT NULL CHECK (total > 0), note text) PARTITION BY LIST (year);
  CREATE INDEX ON sale (total);
  CREATE TABLE sale_now PARTITION OF sale FOR VALUES IN (2);
  CREATE FOREIGN TABLE sale_old PARTITION OF sale FOR VALUES IN (1) SERVER branch;
  CREATE FOREIGN TABLE sale_older PARTITION OF sale FOR VALUES IN (0) SERVER branch;`;

test('creates, alters, rolls back, dumps and drops foreign data', async () => {
  const database = await createDatabase();
  const expectLike = async (sql) =>
    expect(await database.run(FACTS)).toEqual(await (await createDatabase(sql)).run(FACTS));
  await applyTo(database, FIRST, { manage });
  await expectLike(FIRST);
  await database.run('INSERT INTO sale_now VALUES (2, 5)');

  const planned = await plan(
    optionsFor(database, { file: { sql: SECOND }, manage, rollback: true }),
  );
  const onStock = planned.plan.diffs.filter(({ path }) => path.startsWith('public.stock'));
  expect(onStock.flatMap(({ hazards }) => hazards.map(({ type }) => type))).not.toContain(
    'may-fail',
  );
  await apply(optionsFor(database, { plan: planned.plan }));
  await expectLike(SECOND);
  const { sql } = await dump(optionsFor(database, { manage }));
  await expectLike(sql);
  expect(sqlOf(await planFor(database, sql, { manage }))).toEqual([]);

  await apply(optionsFor(database, { plan: planned.rollback }));
  await expectLike(FIRST);
  expect(await database.run('SELECT total FROM sale_now')).toEqual([{ total: 5 }]);
  await applyTo(database, '-- nothing', { manage });
  expect(await database.run(FACTS)).toEqual([]);
});

test('a password is never shown, changed or lost', async () => {
  const file = (user, password, type = 'a') => `CREATE FOREIGN DATA WRAPPER w;
    CREATE SERVER s TYPE '${type}' FOREIGN DATA WRAPPER w OPTIONS (dsn 'db://u:${password}@far');
    CREATE USER MAPPING FOR PUBLIC SERVER s OPTIONS (user '${user}', password
      '${password}', client_secret '${password}');
    CREATE FOREIGN TABLE t (a int) SERVER s OPTIONS (sslpassword '${password}');`;
  const database = await createDatabase(file('one', 'hush1'));
  const applied = await applyTo(database, file('two', 'hush2'), { manage });
  const dumped = await dump(optionsFor(database, { manage, multiFile: true }));
  const rebuilt = await failureOf(planFor(database, file('two', 'hush2', 'b'), { manage }));
  const broken = await failureOf(
    planFor(database, file('two', 'hush2').replace(', client_secret', ' oops'), { manage }),
  );
  expect(rebuilt.message).toMatch(/would lose a secret/);
  expect(broken.location.line).toBe(4);
  expect(JSON.stringify([applied, dumped, rebuilt, rebuilt.details])).not.toContain('hush');
  expect(broken.location.text).toMatch(/^ +'\*+' oops/);
  expect(await database.run('SELECT umoptions FROM pg_user_mappings')).toEqual([
    { umoptions: ['user=two', 'password=hush1', 'client_secret=hush1'] },
  ]);

  const ignored = { manage, ...ignoring('[foreign-data]\npatterns = ["w"]') };
  expect(sqlOf(await planFor(database, '-- nothing', ignored))).toEqual([]);
  expect(sqlOf(await planFor(database, '-- nothing'))).toEqual([]);
});

test('no foreign server is contacted', async ({ onTestFinished }) => {
  let connections = 0;
  const listener = net.createServer((socket) => {
    connections++;
    socket.destroy();
  });
  await new Promise((resolve) => listener.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => listener.close());
  const start = `CREATE EXTENSION postgres_fdw;
    CREATE SERVER far FOREIGN DATA WRAPPER postgres_fdw
      OPTIONS (host '127.0.0.1', port '${listener.address().port}', use_remote_estimate 'true');
    CREATE USER MAPPING FOR PUBLIC SERVER far;
    CREATE TABLE near (year int NOT NULL, total int);
    CREATE FOREIGN TABLE away (year int NOT NULL, total int) SERVER far;`;
  const family = (columns) => `${start} CREATE TABLE sale (${columns}) PARTITION BY LIST (year);
    CREATE TABLE sale_now PARTITION OF sale FOR VALUES IN (2);
    CREATE FOREIGN TABLE sale_old PARTITION OF sale FOR VALUES IN (1) SERVER far;`;
  const database = await createDatabase(family('year int, total int'));
  const changed = `${family('year int, total bigint NOT NULL CHECK (total > 0)')}
    ALTER TABLE away ALTER total SET NOT NULL, ALTER total TYPE text, ADD CHECK (year > 0);
    CREATE VIEW sales AS TABLE sale;
    CREATE MATERIALIZED VIEW totals AS SELECT sum(total) FROM sales;`;
  await applyTo(database, changed, { manage });
  expect(await database.run('SELECT ispopulated FROM pg_matviews')).toEqual([
    { ispopulated: false },
  ]);
  const failure = async (more) =>
    (await failureOf(planFor(database, changed + more, { manage }))).message;
  expect(await failure('IMPORT FOREIGN SCHEMA a FROM SERVER far INTO public')).toMatch(/IMPORT/);
  expect(await failure('CREATE TABLE copy AS TABLE away')).toMatch(/restricted/);
  expect(connections).toBe(0);
  // The listener does count.
  await expect(database.run('TABLE away')).rejects.toThrow(/could not connect/);
  expect(connections).toBeGreaterThan(0);
});
