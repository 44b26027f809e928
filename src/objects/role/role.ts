// Roles, with their attributes, settings and comments. They belong to the whole server, so only
// those that the file creates are managed, and none is dropped. Passwords are never read.
import { isSame } from '../../model/object.js';
import { present, words } from '../../sql/clauses.js';
import { tokenize } from '../../sql/lexer.js';
import { dollarQuote, ident, literal } from '../../sql/quote.js';
import type { Context } from '../context.js';
import { optionRows, splitOptions, type OptionRows } from '../foreign/options.js';
import { privileges } from '../hazards.js';
import type { Kind } from '../kind.js';
import { addEdge, type Collector } from '../reading/collector.js';
import { withUnixLines } from '../reading/queries.js';
import { reading } from '../reading/reading.js';
import { AS_SUPERUSER, hasRole, IS_HOSTED, type Requirement } from '../requirements.js';
import { NOTHING, type Step } from '../step.js';
import { rolesOf } from './named.js';
import type { Role } from './shape.js';

interface RoleRow {
  oid: number;
  name: string;
  flags: string[];
  connection_limit: number | null;
  valid_until: string | null;
  settings: OptionRows;
  comment: string | null;
}

const FLAGS = {
  SUPERUSER: 'rolsuper',
  CREATEDB: 'rolcreatedb',
  CREATEROLE: 'rolcreaterole',
  NOINHERIT: 'NOT rolinherit',
  LOGIN: 'rolcanlogin',
  REPLICATION: 'rolreplication',
  BYPASSRLS: 'rolbypassrls',
};
const BOOTSTRAP_SUPERUSER = 10;

const flagCases = Object.entries(FLAGS).map(([flag, is]) => `CASE WHEN ${is} THEN '${flag}' END`);
const QUERY = `SELECT oid, rolname AS name, array_remove(ARRAY[${flagCases.join()}], NULL) AS flags,
    nullif(rolconnlimit, -1) AS connection_limit,
    nullif(rolvaliduntil, 'infinity')::text AS valid_until,
    ${optionRows('rolconfig')} AS settings, shobj_description(oid, 'pg_authid') AS comment
  FROM pg_roles WHERE rolname !~ '^pg_'`;

/** `pg_depend` has no edges to roles. */
function linkToRoles(into: Collector): void {
  for (const object of into.objects.values())
    for (const name of rolesOf(object)) addEdge(object, into.objects.get(`role:${ident(name)}`));
}

function readRole(row: RoleRow, into: Collector): void {
  if (row.oid === BOOTSTRAP_SUPERUSER) into.later(() => linkToRoles(into));
  // In a plan database, this one only stands for another.
  if (into.naming.roles.has(row.name)) return;
  const ref = ident(row.name);
  const { options: settings, secrets } = splitOptions(row.settings);
  const attrs = {
    flags: row.flags,
    connectionLimit: row.connection_limit ?? undefined,
    validUntil: row.valid_until ?? undefined,
    settings,
    comment: row.comment === null ? undefined : withUnixLines(row.comment),
  };
  into.addAt<Role>(
    { id: `role:${ref}`, kind: 'role', schema: '', name: row.name, ref, dependsOn: [] },
    { attrs, facts: { isBootstrap: row.oid === BOOTSTRAP_SUPERUSER, secrets } },
    ['pg_authid', row.oid],
  );
}

const NEW_ROLE: Role['attrs'] = { flags: [], settings: [] };
const opposite = (flag: string): string => (flag.startsWith('NO') ? flag.slice(2) : `NO${flag}`);

/** Only what differs, because merely naming some attributes takes a superuser. */
function attributes(from: Role['attrs'], to: Role['attrs']): string {
  return words(
    ...to.flags.filter((flag) => !from.flags.includes(flag)),
    ...from.flags.filter((flag) => !to.flags.includes(flag)).map(opposite),
    from.connectionLimit !== to.connectionLimit && `CONNECTION LIMIT ${to.connectionLimit ?? -1}`,
    from.validUntil !== to.validUntil && `VALID UNTIL ${literal(to.validUntil ?? 'infinity')}`,
  );
}

/** PostgreSQL stores these as lists of quoted names, and would quote the whole list again. */
const LISTS = /^(search_path|temp_tablespaces|(session|local)_preload_libraries)$/;

function settingValue(name: string, value: string): string {
  if (!LISTS.test(name)) return literal(value);
  const items = tokenize(value).filter(
    ({ type, value: text }) => type === 'quoted' || text !== ',',
  );
  return items.map((item) => literal(item.value)).join(', ') || "''";
}

function detailSteps(from: Role['attrs'], { ref, attrs }: Role): Step[] {
  const old = new Map(from.settings);
  const wanted = new Map(attrs.settings);
  const named = (name: string): string => name.split('.').map(ident).join('.');
  const comment = attrs.comment === undefined ? 'NULL' : literal(attrs.comment);
  return present(
    ...from.settings.map(([name]) => !wanted.has(name) && `ALTER ROLE ${ref} RESET ${named(name)}`),
    ...attrs.settings.map(
      ([name, value]) =>
        old.get(name) !== value &&
        `ALTER ROLE ${ref} SET ${named(name)} TO ${settingValue(name, value)}`,
    ),
    from.comment !== attrs.comment && `COMMENT ON ROLE ${ref} IS ${comment}`,
  ).map((sql) => ({ sql }));
}

function createRole(to: Role, context: Context): Step[] {
  const { ref, attrs, facts } = to;
  const options = attributes(NEW_ROLE, attrs);
  const create = words(`CREATE ROLE ${ref}`, options);
  if (attrs.flags.includes('LOGIN'))
    context.note(`A plan holds no password. If ${ref} needs one, set it with psql's \\password.`);
  for (const name of facts.secrets)
    context.note(`A plan holds no secret. After it, run ALTER ROLE ${ref} SET ${name} TO ….`);
  // A dump may be loaded on a server that has the role already.
  const body = ` BEGIN ${create}; EXCEPTION WHEN duplicate_object THEN NULL; END `;
  const sql = context.fromScratch ? `DO ${dollarQuote(body)}` : create;
  const hazards = options ? [privileges(`The role ${ref} is created with ${options}`)] : [];
  return [{ sql, hazards }, ...detailSteps(NEW_ROLE, to)];
}

function alterRole(from: Role, to: Role): Step[] {
  const options = attributes(from.attrs, to.attrs);
  const hazards = [privileges(`The role ${to.ref} changes, in every database of the server`)];
  const details = detailSteps(from.attrs, to).map((step) =>
    step.sql.startsWith('ALTER ') && !isSame(from.attrs.settings, to.attrs.settings)
      ? { ...step, hazards }
      : step,
  );
  return options ? [{ sql: `ALTER ROLE ${to.ref} ${options}`, hazards }, ...details] : details;
}

/** The later steps would fail, and the role could not undo it. */
function keepingOwnRights({ name, ref }: Role, options: string): Requirement[] {
  const users = { LOGIN: 'session_user', SUPERUSER: 'current_user', CREATEROLE: 'current_user' };
  return Object.entries(users)
    .filter(([flag]) => options.includes(opposite(flag)))
    .map(([flag, user]) => ({
      // A superuser can give itself CREATEROLE again.
      condition: `${user} <> ${literal(name)} OR ${flag === 'CREATEROLE' ? AS_SUPERUSER : 'false'}`,
      problem: `${ref} would take ${flag} from itself, because the file's CREATE ROLE lacks it`,
      always: true,
    }));
}

/** For a statement that ends in `SET name …` or `RESET name`. */
function toSet(clause: string, major: number): Requirement {
  const name = literal(tokenize(clause)[1]?.value ?? '');
  const isGranted = major >= 15 ? `has_parameter_privilege(name, 'SET')` : 'false';
  return {
    condition: `${IS_HOSTED} OR (SELECT context <> 'superuser' OR ${isGranted}
      FROM pg_settings WHERE name = ${name})`,
    problem: `the setting ${name} needs a superuser`,
  };
}

function requirements(role: Role, sql: string, major: number): Requirement[] {
  const { name, ref } = role;
  const has = (column: string): string =>
    `(SELECT rolsuper OR ${column} FROM pg_roles WHERE rolname = current_user)`;
  const admin = major >= 16 ? hasRole(name, 'MEMBER WITH ADMIN OPTION') : 'true';
  const isPlain = `(SELECT NOT rolsuper FROM pg_roles WHERE rolname = ${literal(name)})`;
  const rest = sql.slice(sql.indexOf(` ${ref}`) + ref.length + 1);
  const isSetting = /^ (RE)?SET /.test(rest);
  const isOwnSetting = isSetting ? `current_user = ${literal(name)}` : 'false';
  const given = isSetting || sql.startsWith('COMMENT') ? '' : rest;
  // From 16 on, a role may pass on what it has itself. Before, most of these take a superuser.
  const limited = {
    SUPERUSER: AS_SUPERUSER,
    CREATEDB: major >= 16 ? has(FLAGS.CREATEDB) : 'true',
    REPLICATION: major >= 16 ? has(FLAGS.REPLICATION) : AS_SUPERUSER,
    BYPASSRLS: major >= 16 ? has(FLAGS.BYPASSRLS) : AS_SUPERUSER,
  };
  return [
    {
      condition: `${isOwnSetting} OR ${has(FLAGS.CREATEROLE)} AND ${admin} AND ${isPlain}`,
      problem: `the role ${ref} needs CREATEROLE and the right to administer it`,
    },
    ...Object.entries(limited)
      .filter(([flag]) => given.includes(flag))
      .map(([flag, condition]) => ({ condition, problem: `${flag} of ${ref} is not ours to set` })),
    ...keepingOwnRights(role, given),
    ...(isSetting ? [toSet(rest, major)] : []),
  ];
}

export const role: Kind<Role> = {
  kind: 'role',
  managedWith: 'roles',
  database: {},
  ignoredBy: 'roles',
  keyword: () => 'ROLE',
  reading: reading(() => QUERY, readRole),
  create: createRole,
  alter: alterRole,
  drop: () => NOTHING,
  requirements,
  onlyIfStated: { isStated: ({ name }, { roles }) => roles?.includes(name) === true },
};
