// Finds what the database holds that no kind manages. test/catalog/decisions.ts says, for every
// column of pg_catalog, whether a kind reads it, it is found here, or it does not matter.
import type { Row } from '../../connection/session.js';
import { inOrder, keyOf, type Finding } from '../../model/finding.js';
import { isIgnored, type IgnoreRules } from '../../model/ignore.js';
import type { DbObject } from '../../model/object.js';
import type { Collector } from '../../objects/reading/collector.js';
import type { Members } from '../../objects/reading/queries.js';
import { labelOf } from '../../objects/registry.js';
import { detailsQuery } from '../../objects/unmanaged/details.js';
import { notNullNamesQuery, unusualNotNullNames } from '../../objects/unmanaged/not-null-names.js';
import type { DetailRow } from '../../objects/unmanaged/select.js';
import { rowsAs } from '../rows.js';
import { objectsQuery, type ObjectRow } from './objects.js';
import { outsideFindings, outsidePrivilegesQuery, type OutsideRow } from './outside-privileges.js';

/**
 * How far to look. `details` is what managed objects have. `schemas` adds the objects that are
 * not managed, and `database` the privileges on built-in objects and on extensions elsewhere.
 */
export type Reach = 'nothing' | 'details' | 'schemas' | 'database';

/** The planner cannot see the ids, and so spends no time on estimating each. See `lookingUp`. */
function unseen(members: Members): Members {
  const hide = (list: string | undefined): string | undefined =>
    list && `ANY ((SELECT ${list.slice('ANY '.length)})::oid[])`;
  return {
    ...members,
    of: (catalog) => hide(members.of(catalog)),
    relations: (kinds) => hide(members.relations(kinds)),
  };
}

/** In this order: details, names of NOT NULL constraints, objects, outside privileges. */
export function findingQueries(
  all: Members,
  into: Collector,
  major: number,
  reach: Reach,
): string[] {
  if (reach === 'nothing') return [];
  const members = unseen(all);
  const queries = [detailsQuery(members, into, major), notNullNamesQuery(members, major)];
  if (reach === 'details') return queries;
  queries.push(objectsQuery(members, into.naming.standsFor !== undefined));
  if (reach === 'database' || into.hasRead('pg_extension'))
    queries.push(outsidePrivilegesQuery(members, reach === 'schemas'));
  return queries;
}

export const subjectFor = (object: DbObject): string =>
  object.ref ? `${labelOf(object)} ${object.ref}` : 'the schema';

function detailFinding(row: DetailRow, into: Collector): Finding[] {
  const object = into.at(row.catalog, row.id);
  if (!object || object.ignored) return [];
  const { category, privilege, if_named: ifNamed } = row;
  // A grantee of the plan database may stand for another role.
  const detail = privilege
    ? row.detail.replace(/(?<=^granted to )\S+/, (role) => into.role(role))
    : row.detail;
  return [
    {
      category,
      subject: subjectFor(object),
      detail,
      privilege: privilege ?? undefined,
      on: object.id,
      ifNamed: ifNamed ?? undefined,
    },
  ];
}

/**
 * The objects that no kind manages, from the results of `findingQueries`. It must run before the
 * ignore file is applied: until then `ignored` means that a kind reads an object without managing
 * it, as with a foreign table.
 */
export function unreadObjects([, , objects]: readonly Row[][], into: Collector): Finding[] {
  const isManaged = ({ catalog, id }: ObjectRow): boolean => {
    const object = into.at(catalog, id);
    return object !== undefined && !object.ignored;
  };
  return rowsAs<ObjectRow>(objects)
    .filter((row) => !isManaged(row))
    .map(({ category, subject }) => ({ category, subject }));
}

/** All findings, in order, once ignored objects are marked. */
export function findingsIn(
  [details, names = [], , privileges]: readonly Row[][],
  unread: readonly Finding[],
  into: Collector,
  ignore: IgnoreRules,
): Finding[] {
  const isIgnoredPrivilege = ({ outside }: Finding): boolean =>
    outside !== undefined &&
    (isIgnored(ignore, 'privileges', outside.grantee) ||
      isIgnored(ignore, 'extensions', outside.extension ?? ''));
  const detailRows = [...rowsAs<DetailRow>(details), ...unusualNotNullNames(names, into)];
  const outside = rowsAs<OutsideRow>(privileges).flatMap((row) => outsideFindings(row, into));
  const findings = [
    ...unread,
    ...detailRows.flatMap((row) => detailFinding(row, into)),
    ...outside.filter((finding) => !isIgnoredPrivilege(finding)),
  ];
  const distinct = new Map(findings.map((finding) => [keyOf(finding), finding]));
  return [...distinct.values()].sort(inOrder);
}
