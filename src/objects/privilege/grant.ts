// Grants: what one role may do with one object or column.
import type { Model } from '../../model/model.js';
import { isSame, type DbObject, type Id } from '../../model/object.js';
import { ident, roleName } from '../../sql/quote.js';
import type { Context } from '../context.js';
import { privileges as privilegesHazard } from '../hazards.js';
import type { Kind } from '../kind.js';
import { mayRecreate, oldDropped, ready, revoked } from '../milestones.js';
import type { Collector } from '../reading/collector.js';
import type { AclEntry } from '../reading/queries.js';
import { ownerPartOf } from '../role/shape.js';
import { NOTHING, type Step } from '../step.js';
import { builtIn, defaultsFor, revokeUnwanted } from './new-objects.js';
import {
  byGrantee,
  privilegeChanges,
  revocations,
  shownPrivileges,
  type Privileges,
} from './privileges.js';
import { ALL_PRIVILEGES, SECURABLE, statementsOn } from './securable.js';
import { grantId, type Grant } from './shape.js';

/** What `ALL` means for the object. Nothing if `GRANT … ON keyword` cannot be about it. */
export function allPrivilegesOn(
  { kind }: DbObject,
  keyword: string,
  major: number,
): readonly string[] {
  const names = SECURABLE[kind];
  if (!names) return [];
  const widerKeyword = { FUNCTIONS: 'routine', TYPES: 'type' }[names.category];
  if (keyword !== names.keyword.toLowerCase() && keyword !== widerKeyword) return [];
  const all = ALL_PRIVILEGES[names.category] ?? [];
  return all.filter((privilege) => privilege !== 'MAINTAIN' || major >= 17);
}

export function privilegesOf({ id }: DbObject, grantee: string, model: Model): Privileges {
  return model.get(grantId(id, grantee))?.attrs.privileges ?? {};
}

/** Adds a grant for each role in the access list of an object, or of one of its columns. */
export function addGrants(
  into: Collector,
  parent: DbObject,
  acl: readonly AclEntry[] | null,
  column?: string,
): void {
  if (!acl) return;
  for (const [role, privileges] of byGrantee(acl)) {
    const name = into.role(role);
    if (name === 'pg_database_owner' && parent.kind === 'schema') continue;
    into.add<Grant>({
      id: grantId(parent.id, name, parent.kind === 'column' ? undefined : column),
      kind: 'grant',
      schema: parent.schema,
      name,
      ref: `${parent.ref} to ${roleName(name)}`,
      parent: parent.id,
      dependsOn: [],
      attrs: { privileges },
      facts: { column },
    });
  }
}

/** What follows `ON`: for a grant on a column, that is the table. */
function subjectOf({ parent }: Grant, model: Model): DbObject {
  const object = model.require(parent);
  return object.kind === 'column' ? model.rootOf(object) : object;
}

/** A `REVOKE` on a table also takes the role's grants on its columns, which must be made again. */
function columnGrantsLost(
  from: Grant | undefined,
  to: Grant | undefined,
  { current, desired }: Context,
): Id[] {
  if (!from || from.facts.column) return [];
  const wanted = to?.attrs.privileges ?? {};
  const revokes = revocations(from.attrs.privileges, wanted, { on: '', grantee: '' });
  if (revokes.length === 0) return [];
  return current
    .descendants(from.parent)
    .filter((part) => part.kind === 'grant' && part.facts.column && part.name === from.name)
    .map(({ id }) => id)
    .filter((id) => desired.has(id));
}

function change(
  grant: Grant,
  held: Privileges,
  wanted: Privileges,
  model: Model,
  context: Context,
): Step[] {
  const subject = subjectOf(grant, model);
  const column = grant.facts.column && ident(grant.facts.column);
  const old = context.current.get(grant.id);
  const isRestored = context.operation(grant.id) === 'replace' && isSame(old?.attrs, grant.attrs);
  const isHarmless = isRestored || context.operation(subject.id) === 'create';
  const what = `The privileges of ${grant.name} on ${subject.ref || 'the schema'} change`;
  const hazards = isHarmless ? [] : [privilegesHazard(what)];
  const lost = columnGrantsLost(old, context.desired.get(grant.id), context);
  // A change of owner takes in the new owner's grants, and hands on those of the old one.
  const owner = ownerPartOf(subject, context.desired);
  if (owner?.attrs.role === grant.name) return [];
  const owned = owner && model === context.desired ? [ready(owner.id)] : [];
  const write = (on: string): string[] =>
    privilegeChanges(held, wanted, { on, grantee: grant.name, column });
  return statementsOn(subject, model, write).map((sql) => ({
    sql,
    hazards,
    needs: owned.concat(
      column && model === context.desired ? [revoked(subject.id)] : lost.map(oldDropped),
    ),
    makes: column ? [] : [revoked(subject.id), ...lost.map(mayRecreate)],
  }));
}

export const grant: Kind<Grant> = {
  kind: 'grant',
  display: {
    isDetail: true,
    values: ({ attrs, facts }) => ({
      [facts.column ? `on ${facts.column}` : '']: shownPrivileges(attrs.privileges),
    }),
    withoutIt: {},
  },
  label: 'privilege',
  ignoredBy: 'privileges',
  create(to, context) {
    const subject = context.desired.require(to.parent);
    const hasBuiltIn =
      to.name === 'PUBLIC' &&
      context.isNew(subject.id) &&
      !defaultsFor(subject, context).some(({ name }) => name === 'PUBLIC');
    const held = hasBuiltIn ? builtIn(subject, context) : {};
    return change(to, held, to.attrs.privileges, context.desired, context);
  },
  alter: (from, to, context) =>
    change(to, from.attrs.privileges, to.attrs.privileges, context.desired, context),
  drop: (from, context) =>
    context.dropsOld(from.parent)
      ? NOTHING
      : change(from, from.attrs.privileges, {}, context.current, context),
  rebuild: {
    survivesRetype: () => true,
    alsoRebuilds: columnGrantsLost,
  },
  creation: { follow: revokeUnwanted },
};
