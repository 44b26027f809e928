// The privileges that an object gets just by being created, and how the unwanted ones are revoked.
import { isIgnored } from '../../model/ignore.js';
import type { DbObject } from '../../model/object.js';
import type { Context } from '../context.js';
import { ALL_CREATED, revoked } from '../milestones.js';
import { ownerPartOf } from '../role/shape.js';
import { isPublic } from '../schema-name.js';
import type { Step } from '../step.js';
import { revocations, type Privileges } from './privileges.js';
import { SECURABLE, statementsOn } from './securable.js';
import { grantId, type DefaultPrivilege } from './shape.js';

/** What PUBLIC gets on a new object when no default privileges say otherwise. */
export function builtIn(object: DbObject, { desired, major, fromScratch }: Context): Privileges {
  const category = SECURABLE[object.kind]?.category;
  if (category === 'FUNCTIONS') return { EXECUTE: false };
  if (category === 'TYPES') return { USAGE: false };
  if (category === 'SCHEMAS' && fromScratch && isPublic(object, desired))
    return major < 15 ? { CREATE: false, USAGE: false } : { USAGE: false };
  return {};
}

/**
 * The default privileges that may reach a new object: those of any role, because we cannot know
 * who will run the plan. But a role that may well run it, and so own the object, must not lose its
 * privileges for the sake of what some other role would have given it.
 */
export function defaultsFor(
  object: Pick<DbObject, 'kind' | 'schema'>,
  { current, user }: Context,
): DefaultPrivilege[] {
  const category = SECURABLE[object.kind]?.category;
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

/** Whether a role keeps what it is given on a wholly new object, because the role is ignored. */
export function isLeftAlone(grantee: string, created: DbObject, context: Context): boolean {
  return (
    context.operation(created.id) === 'create' && isIgnored(context.ignore, 'privileges', grantee)
  );
}

/** Takes from a new object what it may have been given just by being created. */
export function revokeUnwanted(created: DbObject, context: Context): Step[] {
  if (!(created.kind in SECURABLE)) return [];
  const { current, desired } = context;
  const hasDefaults =
    desired.ofKind('default_privilege').length + current.ofKind('default_privilege').length > 0;
  const toPublic = builtIn(created, context);
  if (!hasDefaults && Object.keys(toPublic).length === 0) return [];

  const given = new Map<string, Privileges>([['PUBLIC', toPublic]]);
  for (const { name, attrs } of defaultsFor(created, context))
    given.set(name, { ...given.get(name), ...attrs.privileges });
  const revokes: string[] = [];
  for (const [grantee, held] of given) {
    if (isLeftAlone(grantee, created, context)) continue;
    if (ownerPartOf(created, desired)?.attrs.role === grantee) continue;
    const wanted = desired.get(grantId(created.id, grantee))?.attrs.privileges ?? {};
    const write = (on: string): string[] => revocations(held, wanted, { on, grantee });
    revokes.push(...statementsOn(created, desired, write));
  }
  // An empty step still makes a change of default privileges wait until the object is there.
  if (revokes.length === 0 && hasDefaults && created.kind !== 'schema') revokes.push('');
  const makes = [ALL_CREATED, revoked(created.id)];
  return revokes.map((sql) => ({ sql, makes }));
}
