// Privileges on the functions that PostgreSQL creates along with a range type.
// `GRANT` and `REVOKE … ON ALL FUNCTIONS` reach them, and so do default privileges.
import { isIgnored } from '../../model/ignore.js';
import type { Model } from '../../model/model.js';
import { isSame, type DbObject, type Part } from '../../model/object.js';
import { qualified, roleName } from '../../sql/quote.js';
import type { Context } from '../context.js';
import { privileges as privilegesHazard } from '../hazards.js';
import type { Kind } from '../kind.js';
import { ALL_CREATED } from '../milestones.js';
import { aclOf, CATALOG, type AclEntry } from '../reading/queries.js';
import { reading } from '../reading/reading.js';
import { NOTHING, type Step } from '../step.js';
import type { Range } from '../type/shape.js';
import { defaultsFor } from './grant.js';
import { byGrantee, grantings, revocations, type Privileges } from './privileges.js';

/**
 * What one role, which is its name, may do with one constructor, where that is not the usual.
 * `position` counts within `constructorsOf`.
 */
export type ConstructorGrant = Part<
  'constructor_grant',
  'range',
  { privileges: Privileges },
  { position: number }
>;

declare module '../../model/object.js' {
  interface Shapes {
    constructor_grant: ConstructorGrant;
  }
}

interface ConstructorRow {
  type: number;
  position: number;
  acl: AclEntry[] | null;
}

const usual = (grantee: string): Privileges => (grantee === 'PUBLIC' ? { EXECUTE: false } : {});

const grantId = (range: string, position: number, grantee: string): string =>
  `constructor_grant:${range} ${position} to ${roleName(grantee)}`;

function constructorsOf({ schema, name, attrs }: Range): string[] {
  const subtype = (attrs.settings[0] ?? '').slice('SUBTYPE = '.length);
  const [range, multirange] = [qualified(schema, name), qualified(schema, attrs.multirange)];
  return [
    `${range}(${subtype}, ${subtype})`,
    `${range}(${subtype}, ${subtype}, text)`,
    `${multirange}()`,
    `${multirange}(${range})`,
    `${multirange}(${range}[])`,
  ];
}

function change(
  grant: ConstructorGrant,
  held: Privileges,
  wanted: Privileges,
  model: Model,
): Step[] {
  const range = model.get(grant.parent);
  const routine = range && constructorsOf(range)[grant.facts.position];
  const target = { on: `FUNCTION ${routine}`, grantee: grant.name };
  const hazards = [privilegesHazard(`The privileges of ${grant.name} on ${routine} change`)];
  return [...revocations(held, wanted, target), ...grantings(held, wanted, target)].map((sql) => ({
    sql,
    hazards,
  }));
}

/** Sets the privileges of a new range's constructors, whatever default privileges gave them. */
function settleNew(created: DbObject, context: Context): Step[] {
  const range = created.kind === 'range' ? context.desired.get(created.id) : undefined;
  if (!range) return [];
  const defaults = defaultsFor({ kind: 'function', schema: range.schema }, context);
  const own = context.desired.childrenOfKind(range.id, constructorGrant.kind);
  const grantees = [...new Set([...defaults, ...own].map(({ name }) => name))].filter(
    (grantee) =>
      context.operation(range.id) !== 'create' || !isIgnored(context.ignore, 'privileges', grantee),
  );
  const statements = constructorsOf(range).flatMap((routine, position) =>
    grantees.flatMap((grantee) => {
      const target = { on: `FUNCTION ${routine}`, grantee };
      const wanted = context.desired.get(grantId(range.id, position, grantee))?.attrs.privileges;
      const given = defaults
        .filter(({ name }) => name === grantee)
        .map(({ attrs }) => attrs.privileges);
      const most = given.reduce((all, more) => ({ ...all, ...more }), usual(grantee));
      const least = given.length > 0 ? {} : most;
      return [
        ...revocations(most, wanted ?? usual(grantee), target),
        ...grantings(least, wanted ?? usual(grantee), target),
      ];
    }),
  );
  return statements.map((sql) => ({ sql, makes: [ALL_CREATED] }));
}

/**
 * Whether it is a role's grant that the file leaves alone. Default privileges put such grants
 * there and pg_dump never writes them, so a file's silence does not revoke one. It goes when
 * the file takes a function away from that role.
 */
export function isLeftOnConstructor(object: DbObject, current: Model, file: Model): boolean {
  if (object.kind !== constructorGrant.kind || object.name === 'PUBLIC' || file.has(object.id))
    return false;
  return !current
    .ofKind('grant')
    .some(
      ({ id, name, parent = '' }) =>
        name === object.name && parent.startsWith('function:') && file.has(parent) && !file.has(id),
    );
}

export const constructorGrant: Kind<ConstructorGrant> = {
  kind: 'constructor_grant',
  label: 'privilege',
  ignoredBy: 'privileges',
  reading: reading<ConstructorRow>(
    ({ of }) =>
      of('pg_type') &&
      `SELECT rngtypid AS type, ${aclOf('proacl', 'proowner')} AS acl,
        CASE WHEN pronargs > 1 THEN pronargs - 2 WHEN provariadic <> 0 THEN 4
          ELSE pronargs + 2 END AS position
      FROM pg_range, LATERAL (SELECT objid FROM pg_depend
        WHERE refclassid = ${CATALOG.pg_type} AND refobjid IN (rngtypid, rngmultitypid)
          AND classid = ${CATALOG.pg_proc} AND deptype = 'i' OFFSET 0) constructors,
        LATERAL (SELECT * FROM pg_proc WHERE oid = objid OFFSET 0) p
      WHERE rngtypid = ${of('pg_type')} AND proacl IS NOT NULL`,
    ({ type, position, acl }, into) => {
      const range = into.at(CATALOG.pg_type, type);
      if (!range) return;
      for (const [role, privileges] of new Map<string, Privileges>([
        ['PUBLIC', {}],
        ...byGrantee(acl ?? []),
      ])) {
        const name = into.role(role);
        if (isSame(privileges, usual(name))) continue;
        const id = grantId(range.id, position, name);
        into.add<ConstructorGrant>({
          ...{
            id,
            kind: 'constructor_grant',
            schema: range.schema,
            name,
            ref: `${range.ref} to ${roleName(name)}`,
          },
          parent: range.id,
          dependsOn: [],
          attrs: { privileges },
          facts: { position },
          unfingerprinted: true,
        });
        if (into.identities.size > 0)
          into.identities.set(id, `constructor_grant ${type} ${position} ${name}`);
      }
    },
  ),
  create: (to, context) =>
    context.isNew(to.parent)
      ? NOTHING
      : change(to, usual(to.name), to.attrs.privileges, context.desired),
  alter: (from, to, context) =>
    change(to, from.attrs.privileges, to.attrs.privileges, context.desired),
  drop: (from, context) =>
    context.dropsOld(from.parent)
      ? NOTHING
      : change(from, from.attrs.privileges, usual(from.name), context.current),
  creation: { follow: settleNew },
};
