// Privileges on the functions that PostgreSQL creates along with a range type.
// `GRANT` and `REVOKE … ON ALL FUNCTIONS` reach them, and so do default privileges.
import type { Model } from '../../model/model.js';
import { isIdOf, isSame, type DbObject, type Id, type Part } from '../../model/object.js';
import { qualified, roleName } from '../../sql/quote.js';
import type { Context } from '../context.js';
import { privileges as privilegesHazard } from '../hazards.js';
import type { Kind } from '../kind.js';
import { ALL_CREATED } from '../milestones.js';
import type { Collector } from '../reading/collector.js';
import { aclOf, CATALOG, type AclEntry } from '../reading/queries.js';
import { reading } from '../reading/reading.js';
import { NOTHING, type Step } from '../step.js';
import type { Range } from '../type/shape.js';
import { defaultsFor, isLeftAlone } from './new-objects.js';
import {
  byGrantee,
  grantings,
  privilegeChanges,
  revocations,
  type Privileges,
} from './privileges.js';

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

const grantId = (range: Id, position: number, grantee: string): Id<'constructor_grant'> =>
  `constructor_grant:${range} ${position} to ${roleName(grantee)}`;

function constructorsOf({ schema, name, attrs }: Range): string[] {
  const subtype = (attrs.settings[0] ?? '').slice('SUBTYPE = '.length);
  const range = qualified(schema, name);
  const multirange = qualified(schema, attrs.multirange);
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
  return privilegeChanges(held, wanted, target).map((sql) => ({ sql, hazards }));
}

/** Sets the privileges of a new range's constructors, whatever default privileges gave them. */
function setOnNewRange(created: DbObject, context: Context): Step[] {
  const range = created.kind === 'range' ? context.desired.get(created.id) : undefined;
  if (!range) return [];
  const defaults = defaultsFor({ kind: 'function', schema: range.schema }, context);
  const own = context.desired.childrenOfKind(range.id, 'constructor_grant');
  const named = new Set([...defaults, ...own].map(({ name }) => name));
  const grantees = [...named].filter((grantee) => !isLeftAlone(grantee, range, context));
  const statements: string[] = [];
  for (const [position, routine] of constructorsOf(range).entries()) {
    for (const grantee of grantees) {
      const target = { on: `FUNCTION ${routine}`, grantee };
      const stated = context.desired.get(grantId(range.id, position, grantee));
      const wanted = stated?.attrs.privileges ?? usual(grantee);
      // Whose default privileges apply is not known, so the role holds between these two.
      const given = defaults.filter(({ name }) => name === grantee);
      const most = given.reduce(
        (all, { attrs }) => ({ ...all, ...attrs.privileges }),
        usual(grantee),
      );
      const least = given.length > 0 ? {} : most;
      statements.push(...revocations(most, wanted, target), ...grantings(least, wanted, target));
    }
  }
  return statements.map((sql) => ({ sql, makes: [ALL_CREATED] }));
}

/**
 * Whether the file leaves this privilege alone. Default privileges put such grants and revokes
 * there and pg_dump never writes them, so a file's silence does not undo one. It goes when the
 * file does the same to a function: takes it away from that role, or gives it back to PUBLIC.
 */
export function isLeftOnConstructor(object: DbObject, current: Model, file: Model): boolean {
  if (object.kind !== constructorGrant.kind || file.has(object.id)) return false;
  const [having, lacking] = object.name === 'PUBLIC' ? [file, current] : [current, file];
  const isChanged = ({ id, name, parent }: DbObject<'grant'>): boolean =>
    name === object.name && isIdOf('function', parent) && lacking.has(parent) && !lacking.has(id);
  return !having.ofKind('grant').some(isChanged);
}

function read({ type, position, acl }: ConstructorRow, into: Collector): void {
  const range = into.at(CATALOG.pg_type, type);
  if (range?.kind !== 'range') return;
  const held = new Map<string, Privileges>([['PUBLIC', {}], ...byGrantee(acl ?? [])]);
  for (const [role, privileges] of held) {
    const name = into.role(role);
    if (isSame(privileges, usual(name))) continue;
    const id = grantId(range.id, position, name);
    into.add<ConstructorGrant>({
      id,
      kind: 'constructor_grant',
      schema: range.schema,
      name,
      ref: `${range.ref} to ${roleName(name)}`,
      parent: range.id,
      dependsOn: [],
      attrs: { privileges },
      facts: { position },
      unfingerprinted: true,
    });
    if (into.identities.size > 0)
      into.identities.set(id, `constructor_grant ${type} ${position} ${name}`);
  }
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
    read,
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
  creation: { follow: setOnNewRange },
};
