// Every kind of object. docs/architecture.md says how to add one.
import type { DbObject } from '../model/object.js';
import { collation } from './collation.js';
import { column } from './column/column.js';
import { columnDefault } from './column/default.js';
import { notNull } from './column/not-null.js';
import { comment } from './comment.js';
import { constraint } from './constraint/constraint.js';
import { cast } from './database/cast.js';
import { eventTrigger } from './database/event-trigger.js';
import { extension } from './extension.js';
import { columnOptions } from './foreign/column-options.js';
import { server } from './foreign/server.js';
import { userMapping } from './foreign/user-mapping.js';
import { wrapper } from './foreign/wrapper.js';
import { index } from './index/index.js';
import { clustering, replicaIdentity } from './index/uses.js';
import type { Kind } from './kind.js';
import { familyMember, operatorFamily } from './operator-class/family.js';
import { operatorClass } from './operator-class/operator-class.js';
import { outside } from './outside.js';
import { inheritance, typed } from './partition/links.js';
import { partition } from './partition/partition.js';
import { defaultPrivilege } from './privilege/default-privilege.js';
import { grant } from './privilege/grant.js';
import { policy, rowSecurity } from './privilege/policy.js';
import { constructorGrant } from './privilege/range-constructors.js';
import { schemaEntry, tableEntry } from './publication/entries.js';
import { publication } from './publication/publication.js';
import { membership } from './role/membership.js';
import { owner } from './role/owner.js';
import { role } from './role/role.js';
import { aggregate } from './routine/aggregate.js';
import { plainFunction, procedure } from './routine/function.js';
import { operator } from './routine/operator.js';
import { tableData } from './rows/data.js';
import { schema } from './schema.js';
import { identity } from './sequence/identity.js';
import { ownership, sequence } from './sequence/sequence.js';
import { statistics } from './statistics.js';
import { table } from './table/table.js';
import { configuration, dictionary } from './text-search.js';
import { triggerCopyComment } from './trigger/partition-copy-comment.js';
import { triggerCopy } from './trigger/partition-copy.js';
import { rule } from './trigger/rule.js';
import { trigger } from './trigger/trigger.js';
import { composite } from './type/composite.js';
import { domainConstraint } from './type/domain-constraint.js';
import { domain, domainDefault } from './type/domain.js';
import { enumType } from './type/enum.js';
import { range } from './type/range.js';
import { materializedView, view } from './view/view.js';

/**
 * They are read in this order, so a kind follows the kinds that it belongs to. Steps that could
 * run in any order run in this one too.
 */
export const KINDS: readonly Kind[] = [
  role,
  membership,
  schema,
  extension,
  collation,
  dictionary,
  configuration,
  enumType,
  domain,
  domainDefault,
  domainConstraint,
  composite,
  range,
  plainFunction,
  procedure,
  aggregate,
  operator,
  cast,
  operatorFamily,
  operatorClass,
  familyMember,
  wrapper,
  server,
  userMapping,
  sequence,
  table,
  column,
  columnOptions,
  columnDefault,
  notNull,
  identity,
  ownership,
  view,
  materializedView,
  constraint,
  index,
  partition,
  inheritance,
  typed,
  clustering,
  replicaIdentity,
  statistics,
  tableData,
  rowSecurity,
  policy,
  trigger,
  triggerCopy,
  rule,
  publication,
  tableEntry,
  schemaEntry,
  eventTrigger,
  owner,
  comment,
  triggerCopyComment,
  grant,
  constructorGrant,
  defaultPrivilege,
  outside,
];

const BY_NAME = new Map(KINDS.map((kind, rank) => [kind.kind, { kind, rank }]));

export function kindOf(object: DbObject): Kind {
  const entry = BY_NAME.get(object.kind);
  if (!entry) throw new Error(`${object.id} is of a kind that this version does not know`);
  return entry.kind;
}

/** Its kind's place in `KINDS`. */
export function rankOf(object: DbObject): number {
  return BY_NAME.get(object.kind)?.rank ?? KINDS.length;
}

/** The names that no other object can have at the same time. */
export function namesHeldBy(object: DbObject): readonly string[] {
  return kindOf(object).naming?.claims?.(object) ?? [];
}

/** What people call its kind. */
export function labelOf(object: DbObject): string {
  return kindOf(object).label ?? object.kind.replaceAll('_', ' ');
}

/** Such as `view overdue`. The name of an outside object says what it is already. */
export function describeObject(object: DbObject): string {
  return object.kind === 'outside' ? object.ref : `${labelOf(object)} ${object.ref}`;
}
