// `--manage roles`, `--manage owners` and `--role`. Roles belong to the whole server, so each test
// has names of its own.
import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { apply, doctor, dump, plan } from '../../src/index.js';
import { renderSql } from '../../src/render/sql.js';
import {
  applyTo,
  createDatabase,
  failureOf,
  optionsFor,
  planFor,
  sqlOf,
} from '../support/index.js';

const names = (...roles) => roles.map((role) => `${role}_${randomBytes(4).toString('hex')}`);
const loggingIn = (database, user, more) => {
  const options = optionsFor(database, more);
  return { ...options, connection: { ...options.connection, user } };
};

test('roles are created and altered, keep their passwords, and are never dropped', async () => {
  const [app, reader, human] = names('app', 'reader', 'human');
  const manage = 'roles';
  const database = await createDatabase(`CREATE ROLE ${human}`);
  const first = `CREATE TABLE t (a int); GRANT SELECT ON t TO ${reader};
    CREATE USER ${app} PASSWORD 'hush' CONNECTION LIMIT 3 VALID UNTIL '2999-01-01' IN ROLE ${reader};
    DO $$ BEGIN CREATE ROLE ${reader}; EXCEPTION WHEN duplicate_object THEN NULL; END $$;
    ALTER ROLE ${app} SET search_path = "$user", "A b", public;
    ALTER ROLE ${app} SET app.jwt_secret = 'hush';
    ALTER ROLE ${human} CREATEDB;
    GRANT pg_monitor TO ${app} WITH ADMIN OPTION; GRANT ${reader} TO ${human};
    COMMENT ON ROLE ${app} IS 'it''s ours';`;
  const second = `CREATE TABLE t (a int);
    CREATE ROLE ${app} NOINHERIT CREATEDB PASSWORD 'hush2';
    ALTER ROLE ${app} SET work_mem = '8MB'; GRANT pg_monitor TO ${app};`;
  const state = () =>
    database.column(`SELECT concat_ws(' ', rolcanlogin, rolinherit, rolcreatedb, rolconnlimit, rolconfig,
        shobj_description(r.oid, 'pg_authid'), (SELECT string_agg(concat(roleid::regrole, ':',
          admin_option), ' ' ORDER BY roleid) FROM pg_auth_members WHERE member = r.oid))
      FROM pg_roles r WHERE rolname IN ('${app}', '${reader}', '${human}') ORDER BY rolname`);
  expect(JSON.stringify(await applyTo(database, first, { manage }))).not.toContain('hush');
  const before = await state();
  expect(before).toEqual([
    String.raw`t t f 3 {"search_path=\"$user\", \"A b\", public"} it's ours pg_monitor:t ${reader}:f`,
    `f t f -1 ${reader}:f`,
    'f t f -1',
  ]);
  expect(sqlOf(await planFor(database, first, { manage }))).toEqual([]);

  await database.run(`ALTER ROLE ${app} PASSWORD 'set by hand'`);
  const password = `SELECT rolpassword FROM pg_authid WHERE rolname = '${app}'`;
  const stored = await database.column(password);
  const planned = await plan(
    optionsFor(database, { file: { sql: second }, manage, rollback: true }),
  );
  await apply(optionsFor(database, { plan: planned.plan }));
  expect(await state()).toEqual(['f f t -1 {work_mem=8MB} pg_monitor:f', ...before.slice(1)]);
  await apply(optionsFor(database, { plan: planned.rollback }));
  expect(await state()).toEqual(before);
  expect(await database.column(password)).toEqual(stored);
  const { sql } = await dump(optionsFor(database, { manage }));
  expect(sql).toContain(`CREATE ROLE ${app} LOGIN CONNECTION LIMIT 3`);
  expect(sql).not.toContain('PASSWORD');

  const refused = await failureOf(apply(loggingIn(database, app, { plan: planned.plan })));
  expect(refused.details.join()).toContain(`the role ${app} needs CREATEROLE`);
});

test('an object gets the owner that the file sets, and the others keep theirs', async () => {
  const [ann, bob, cy] = names('ann', 'bob', 'cy');
  const manage = 'owners';
  const base = `CREATE TABLE t (id serial, a int); CREATE TABLE kept (a int);
    CREATE VIEW v AS SELECT a FROM t; CREATE TYPE mood AS ENUM ('ok');
    CREATE FUNCTION f(a int DEFAULT 1) RETURNS int LANGUAGE sql AS 'SELECT 1';`;
  const database = await createDatabase(
    `CREATE ROLE ${ann}; CREATE ROLE ${bob}; CREATE ROLE ${cy}; ${base}
    ALTER TABLE t OWNER TO ${ann}; ALTER TABLE kept OWNER TO ${cy}; ALTER VIEW v OWNER TO ${cy};
    GRANT SELECT ON t TO ${bob}; INSERT INTO t (a) VALUES (1);`,
  );
  const file = `${base.replace('a int)', 'a bigint, n serial)')}
    ALTER TABLE t OWNER TO ${bob}; GRANT SELECT ON t TO ${ann}; GRANT ALL ON t TO ${bob};
    GRANT USAGE ON SEQUENCE t_id_seq TO ${ann};
    ALTER FUNCTION f OWNER TO ${ann}; ALTER TYPE mood OWNER TO ${ann};
    CREATE SCHEMA s AUTHORIZATION ${ann}; CREATE TABLE s.plain ();
    SET ROLE ${cy};
    CREATE TABLE s.made (id serial); CREATE PROCEDURE s.p(a int = 1) LANGUAGE sql AS '';
    RESET ROLE;`;
  const owners = () =>
    database.column(`SELECT name || ' ' || split_part(owner::regrole::text, '_', 1) FROM (
        SELECT relname, relowner, oid FROM pg_class WHERE relkind IN ('r', 'v', 'S')
        UNION ALL SELECT proname, proowner, oid FROM pg_proc
        UNION ALL SELECT typname, typowner, oid FROM pg_type WHERE typtype = 'e'
        UNION ALL SELECT nspname, nspowner, oid FROM pg_namespace
      ) o (name, owner, oid) WHERE oid >= 16384 AND owner <> 10 ORDER BY name`);
  const before = await owners();
  const scope = { manage, allSchemas: true };
  const planned = await plan(
    optionsFor(database, { file: { sql: file }, ...scope, rollback: true }),
  );
  const step = planned.plan.diffs.find(
    ({ sql }) => sql === `ALTER TABLE public.t OWNER TO ${bob};`,
  );
  expect(step.hazards.map(({ type }) => type)).toEqual(['privileges']);
  await apply(optionsFor(database, { plan: planned.plan }));
  expect((await owners()).join()).toBe(
    'f ann,kept cy,made cy,made_id_seq cy,mood ann,p cy,s ann,t bob,t_id_seq bob,t_n_seq bob,v cy',
  );
  const may = (role, what) => `has_table_privilege('${role}', 't', '${what}')`;
  const rights = `SELECT ARRAY[${may(ann, 'SELECT')}, ${may(ann, 'INSERT')}, ${may(bob, 'SELECT')}]`;
  expect(await database.column(rights)).toEqual([[true, false, true]]);
  expect(sqlOf(await planFor(database, file, scope))).toEqual([]);
  const { sql } = await dump(optionsFor(database, scope));
  expect(sql).toContain(`ALTER SCHEMA s OWNER TO ${ann};`);
  expect(sqlOf(await planFor(database, sql, scope))).toEqual([]);

  await database.run(`ALTER TYPE mood OWNER TO ${cy}`);
  const drifted = await failureOf(apply(optionsFor(database, { plan: planned.rollback })));
  expect(drifted.code).toBe('drift');
  await database.run(`ALTER TYPE mood OWNER TO ${ann}`);
  await apply(optionsFor(database, { plan: planned.rollback }));
  expect(await owners()).toEqual(before);
});

test('a wrapper and an event trigger go to a superuser, and to no other role', async () => {
  const [boss, made, plain] = names('boss', 'made', 'plain');
  const scope = { manage: ['owners', 'roles', 'event-triggers', 'foreign-data'] };
  const base = `CREATE FOREIGN DATA WRAPPER "W"; GRANT USAGE ON FOREIGN DATA WRAPPER "W" TO ${plain};
    CREATE FUNCTION f() RETURNS event_trigger LANGUAGE plpgsql AS 'BEGIN END';
    CREATE EVENT TRIGGER e ON sql_drop EXECUTE FUNCTION f();`;
  const givenTo = (role) => `ALTER EVENT TRIGGER e OWNER TO ${role}; ${base}
    ALTER FOREIGN DATA WRAPPER "W" OWNER TO ${role};`;
  const database = await createDatabase(
    `CREATE ROLE ${boss} SUPERUSER; CREATE ROLE ${plain}; ${base}`,
  );
  const withoutRoles = { manage: ['owners', 'event-triggers', 'foreign-data'] };
  const { sql } = await dump(optionsFor(database, withoutRoles));
  expect(sqlOf(await planFor(database, sql, withoutRoles))).toEqual([]);

  const refused = await failureOf(applyTo(database, givenTo(plain), scope));
  expect(refused.code).toBe('preflight');
  expect(refused.details.join()).toContain(`only a superuser can be given e, and ${plain} is none`);
  const owners = `SELECT evtowner::regrole::text FROM pg_event_trigger
    UNION SELECT fdwowner::regrole::text FROM pg_foreign_data_wrapper`;
  for (const [role, file] of [
    [boss, givenTo(boss)],
    [made, `${givenTo(made)} CREATE ROLE ${made} SUPERUSER`],
  ]) {
    await applyTo(database, file, scope);
    expect(await database.column(owners)).toEqual([role]);
    expect(sqlOf(await planFor(database, file, scope))).toEqual([]);
  }
});

test('a dump says when it cannot read the options of a user mapping', async () => {
  const [ann, bob] = names('ann', 'bob');
  const database = await createDatabase(`CREATE USER ${ann}; CREATE ROLE ${bob};
    CREATE FOREIGN DATA WRAPPER w; CREATE SERVER s FOREIGN DATA WRAPPER w;
    CREATE USER MAPPING FOR ${bob} SERVER s OPTIONS (user 'far')`);
  const messages = [];
  const more = { manage: 'foreign-data', onEvent: ({ message }) => messages.push(message) };
  await dump(optionsFor(database, more));
  expect(messages.join()).not.toContain('the dump lacks');
  await dump(loggingIn(database, ann, more));
  expect(messages.join()).toContain(`the dump lacks them: FOR ${bob} SERVER s`);
});

test('--role makes the changes as that role, and a saved plan remembers it', async () => {
  const [owner, deploy, reader] = names('owner', 'deploy', 'reader');
  const defaults = `ALTER DEFAULT PRIVILEGES IN SCHEMA public GRANT SELECT ON TABLES TO ${reader};`;
  const database = await createDatabase(`CREATE ROLE ${owner}; CREATE ROLE ${reader};
    CREATE USER ${deploy} NOINHERIT IN ROLE ${owner}; GRANT CREATE ON SCHEMA public TO ${owner};
    SET ROLE ${owner}; ${defaults} CREATE TABLE t (a int); CREATE VIEW v AS TABLE t;
    INSERT INTO t VALUES (1); RESET ROLE`);
  const sql = `${defaults} CREATE TABLE t (a bigint NOT NULL); CREATE VIEW v AS TABLE t;
    CREATE INDEX ON t (a); CREATE TABLE u (id serial);`;
  const asDeploy = (more) => loggingIn(database, deploy, more);
  expect((await failureOf(apply(asDeploy({ file: { sql } })))).code).toBe('preflight');
  const denied = await failureOf(plan(asDeploy({ file: { sql }, role: reader })));
  expect(denied.message).toContain(`${deploy} cannot work as ${reader}`);
  expect((await doctor(asDeploy({ role: reader })))[0].message).toContain('cannot work as');

  const saved = (await plan(asDeploy({ file: { sql }, role: owner }))).plan;
  expect(renderSql(saved)).toContain(`SET ROLE ${owner};`);
  expect(sqlOf(saved).join()).not.toContain('OWNER TO');
  const edited = await failureOf(apply(asDeploy({ plan: { ...saved, role: reader } })));
  expect(edited.message).toMatch(/edited|changed/);
  await apply(asDeploy({ plan: saved }));
  const owners = `SELECT DISTINCT relowner::regrole::text FROM pg_class
    WHERE relnamespace = 'public'::regnamespace`;
  expect(await database.column(owners)).toEqual([owner]);
  const mayRead = `SELECT has_table_privilege('${reader}', 'u', 'SELECT')`;
  expect(await database.column(mayRead)).toEqual([true]);
});

test('a role does not lock itself out, nor start on a setting that it may not make', async () => {
  const [admin, boss, app] = names('admin', 'boss', 'app');
  const database = await createDatabase(
    `CREATE USER ${admin} CREATEROLE; CREATE USER ${boss} SUPERUSER`,
  );
  const refusal = async (user, sql) =>
    (await failureOf(apply(loggingIn(database, user, { file: { sql }, manage: 'roles' })))).details;
  expect(await refusal(boss, `CREATE ROLE ${boss}`)).toEqual([
    expect.stringContaining(`${boss} would take LOGIN from itself`),
    expect.stringContaining(`${boss} would take SUPERUSER from itself`),
  ]);
  const settings = `CREATE ROLE ${app}; ALTER ROLE ${app} SET log_statement = 'all';
    ALTER ROLE ${app} SET work_mem = '8MB'`;
  expect(await refusal(admin, settings)).toEqual([`the setting 'log_statement' needs a superuser`]);
  const roles = `SELECT rolsuper AND rolcanlogin FROM pg_roles WHERE rolname IN ('${boss}', '${app}')`;
  expect(await database.column(roles)).toEqual([true]);
});
