import { isIgnored } from '../../model/ignore.js';
import type { Model } from '../../model/model.js';
import { isSame, type DbObject } from '../../model/object.js';
import { ident, roleName } from '../../sql/quote.js';
import type { Context } from '../context.js';
import { privileges as privilegesHazard } from '../hazards.js';
import type { Kind } from '../kind.js';
import { ALL_CREATED, mayRecreate, oldDropped, revoked } from '../milestones.js';
import type { Collector } from '../reading/collector.js';
import type { AclEntry } from '../reading/queries.js';
import { isPublic, onSchema } from '../schema-name.js';
import { NOTHING, type Step } from '../step.js';
import {
  byGrantee,
  grantings,
  revocations,
  type Privileges,
  type Securable,
} from './privileges.js';
import type { DefaultPrivilege, Grant } from './shape.js';

/** By kind: what `GRANT` calls it, and what `ALTER DEFAULT PRIVILEGES` does. */
const SECURABLE: Readonly<Record<string, readonly [string, string]>> = {
  table: ['TABLE', 'TABLES'],
  view: ['TABLE', 'TABLES'],
  materialized_view: ['TABLE', 'TABLES'],
  sequence: ['SEQUENCE', 'SEQUENCES'],
  identity: ['SEQUENCE', 'SEQUENCES'],
  function: ['FUNCTION', 'FUNCTIONS'],
  procedure: ['PROCEDURE', 'FUNCTIONS'],
  aggregate: ['FUNCTION', 'FUNCTIONS'],
  enum: ['TYPE', 'TYPES'],
  composite: ['TYPE', 'TYPES'],
  range: ['TYPE', 'TYPES'],
  domain: ['DOMAIN', 'TYPES'],
  schema: ['SCHEMA', 'SCHEMAS'],
};

const grantId = (parent: string, grantee: string, field?: string): string =>
  `grant:${parent}${field ? `.${ident(field)}` : ''} to ${roleName(grantee)}`;

const ALL_PRIVILEGES: Readonly<Record<string, readonly string[]>> = {
  TABLES: ['SELECT', 'INSERT', 'UPDATE', 'DELETE', 'TRUNCATE', 'REFERENCES', 'TRIGGER', 'MAINTAIN'],
  SEQUENCES: ['SELECT', 'UPDATE', 'USAGE'],
  FUNCTIONS: ['EXECUTE'],
  TYPES: ['USAGE'],
};

/** What `ALL` means for the object. Nothing if a `GRANT` with `keyword` after its `ON` cannot be about it. */
export function allPrivilegesOn(
  { kind }: DbObject,
  keyword: string,
  major: number,
): readonly string[] {
  const [own = '', category = ''] = SECURABLE[kind] ?? [];
  const wider = { FUNCTIONS: 'routine', TYPES: 'type' }[category];
  if (keyword !== own.toLowerCase() && keyword !== wider) return [];
  return (ALL_PRIVILEGES[category] ?? []).filter(
    (privilege) => privilege !== 'MAINTAIN' || major >= 17,
  );
}

export function privilegesOf({ id }: DbObject, grantee: string, model: Model): Privileges {
  return model.get(grantId(id, grantee))?.attrs.privileges ?? {};
}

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
    const id = grantId(parent.id, name, parent.kind === 'column' ? undefined : column);
    const names = {
      id,
      kind: 'grant',
      schema: parent.schema,
      name,
      ref: `${parent.ref} to ${roleName(name)}`,
    };
    into.add<Grant>({
      ...names,
      parent: parent.id,
      dependsOn: [],
      attrs: { privileges },
      facts: { column },
    });
  }
}

function subjectOf(parent: string | undefined, model: Model): DbObject {
  const object = model.require(parent);
  return object.kind === 'column' ? model.rootOf(object) : object;
}

function statements(
  subject: DbObject,
  model: Model,
  target: Omit<Securable, 'on'>,
  make: (target: Securable) => string[],
): string[] {
  const keyword = SECURABLE[subject.kind]?.[0];
  // `GRANT` does not know the `(*)` of an aggregate with no arguments.
  const ref =
    subject.kind === 'aggregate' && subject.ref.endsWith('(*)')
      ? `${subject.ref.slice(0, -2)})`
      : subject.ref;
  if (subject.kind !== 'schema') return make({ ...target, on: `${keyword} ${ref}` });
  return make({ ...target, on: 'SCHEMA \0' }).map((sql) =>
    onSchema(subject.name, model, (name) => sql.replace('\0', () => name)),
  );
}

/** What PUBLIC gets on a new object when no default privileges say otherwise. */
function builtIn(object: DbObject, { desired, major, fromScratch }: Context): Privileges {
  const category = SECURABLE[object.kind]?.[1];
  if (category === 'SCHEMAS' && fromScratch && isPublic(object, desired))
    return major < 15 ? { CREATE: false, USAGE: false } : { USAGE: false };
  return category === 'FUNCTIONS'
    ? { EXECUTE: false }
    : category === 'TYPES'
      ? { USAGE: false }
      : {};
}

/**
 * Those of any role, because we cannot know who will run the plan. But a role that may well run it, and so own
 * the object, must not lose its privileges for the sake of what some other role would have given it.
 */
export function defaultsFor(
  object: Pick<DbObject, 'kind' | 'schema'>,
  { current, user }: Context,
): DefaultPrivilege[] {
  const category = SECURABLE[object.kind]?.[1];
  const defaults = current.ofKind('default_privilege');
  const mayOwn = (role: string): boolean =>
    role === user ||
    current.ofKind('table').some(({ owner }) => owner === role) ||
    defaults.some(({ facts }) => facts.role === role);
  return defaults.filter(
    ({ facts, schema, name }) =>
      facts.category === category &&
      (facts.global || schema === object.schema) &&
      !facts.ofOwner &&
      (facts.role === user || !mayOwn(name)),
  );
}

/** Takes from a new object what it may have been given just by being created. */
function revokeUnwanted(created: DbObject, context: Context): Step[] {
  if (!(created.kind in SECURABLE)) return [];
  const hasDefaults =
    context.desired.ofKind('default_privilege').length +
      context.current.ofKind('default_privilege').length >
    0;
  if (!hasDefaults && Object.keys(builtIn(created, context)).length === 0) return [];
  const given = new Map<string, Privileges>([['PUBLIC', builtIn(created, context)]]);
  for (const { name, attrs } of defaultsFor(created, context))
    given.set(name, { ...given.get(name), ...attrs.privileges });
  const revokes = [...given].flatMap(([grantee, held]) => {
    if (
      isIgnored(context.ignore, 'privileges', grantee) &&
      context.operation(created.id) === 'create'
    )
      return [];
    const wanted = context.desired.get(grantId(created.id, grantee))?.attrs.privileges ?? {};
    return statements(created, context.desired, { grantee }, (target) =>
      revocations(held, wanted, target),
    );
  });
  const makes = [ALL_CREATED, revoked(created.id)];
  return (revokes.length === 0 && hasDefaults && created.kind !== 'schema' ? [''] : revokes).map(
    (sql) => ({ sql, makes }),
  );
}

function columnGrantsLost(
  from: Grant | undefined,
  to: Grant | undefined,
  { current, desired }: Context,
): string[] {
  if (
    !from ||
    from.facts.column ||
    revocations(from.attrs.privileges, to?.attrs.privileges ?? {}, { on: '', grantee: '' })
      .length === 0
  )
    return [];
  const grants = current.descendants(from.parent).filter(({ kind }) => kind === 'grant') as Grant[];
  return grants
    .filter(({ id, name, facts }) => name === from.name && facts.column && desired.has(id))
    .map(({ id }) => id);
}

function change(
  grant: Grant,
  held: Privileges,
  wanted: Privileges,
  model: Model,
  context: Context,
): Step[] {
  const subject = subjectOf(grant.parent, model);
  const column = grant.facts.column && ident(grant.facts.column);
  const make = (target: Securable): string[] => [
    ...revocations(held, wanted, target),
    ...grantings(held, wanted, target),
  ];
  const isRestored =
    context.operation(grant.id) === 'replace' &&
    isSame(context.current.get(grant.id)?.attrs, grant.attrs);
  const hazards =
    isRestored || context.operation(subject.id) === 'create'
      ? []
      : [
          privilegesHazard(
            `The privileges of ${grant.name} on ${subject.ref || 'the schema'} change`,
          ),
        ];
  const lost = columnGrantsLost(
    context.current.get(grant.id),
    context.desired.get(grant.id),
    context,
  );
  return statements(subject, model, { grantee: grant.name, column }, make).map((sql) => ({
    sql,
    hazards,
    needs: column && model === context.desired ? [revoked(subject.id)] : lost.map(oldDropped),
    makes: column ? [] : [revoked(subject.id), ...lost.map(mayRecreate)],
  }));
}

export const grant: Kind<Grant> = {
  kind: 'grant',
  label: 'privilege',
  ignoredBy: 'privileges',
  create(to, context) {
    const subject = context.desired.require(to.parent);
    const isFresh =
      to.name === 'PUBLIC' &&
      context.isNew(subject.id) &&
      !defaultsFor(subject, context).some(({ name }) => name === 'PUBLIC');
    return change(
      to,
      isFresh ? builtIn(subject, context) : {},
      to.attrs.privileges,
      context.desired,
      context,
    );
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
