// Finds what the database holds that no kind manages. test/catalog/decisions.ts says, for every
// column of pg_catalog, whether a kind reads it, it is found here, or it does not matter.
import type { Row } from '../../connection/session.js';
import { inOrder, keyOf, type Finding } from '../../model/finding.js';
import { isIgnored, type IgnoreRules } from '../../model/ignore.js';
import type { DbObject } from '../../model/object.js';
import type { Collector } from '../../objects/reading/collector.js';
import type { Members } from '../../objects/reading/queries.js';
import { labelOf } from '../../objects/registry.js';
import { detailsQuery, type DetailRow } from './details.js';
import { notNullNamesQuery, unusualNotNullNames } from './not-null-names.js';
import { objectsQuery } from './objects.js';
import { outsideFindings, outsidePrivilegesQuery, type OutsideRow } from './outside-privileges.js';

/**
 * How far to look. `details` is what hangs on managed objects. `schemas` adds the objects that are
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

export function findingQueries(
  all: Members,
  into: Collector,
  major: number,
  reach: Reach,
): string[] {
  if (reach === 'nothing') return [];
  const members = unseen(all);
  const details = [detailsQuery(members, into, major), notNullNamesQuery(members, major)];
  if (reach === 'details') return details;
  const hasExtension = [...into.objects.keys()].some((id) => id.startsWith('extension:'));
  return [
    ...details,
    objectsQuery(members, into.naming.standsFor !== undefined),
    ...(reach === 'database' || hasExtension
      ? [outsidePrivilegesQuery(members, reach === 'schemas')]
      : []),
  ];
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

/** From the results of `findingQueries`, once ignored objects are marked. */
export function findingsIn(
  results: readonly Row[][],
  into: Collector,
  ignore: IgnoreRules,
): Finding[] {
  const [details = [], names = [], objects = [], privileges = []] = results as unknown as [
    DetailRow[]?,
    Row[]?,
    Finding[]?,
    OutsideRow[]?,
  ];
  const isHeeded = ({ outside }: Finding): boolean =>
    !outside ||
    !(
      isIgnored(ignore, 'privileges', outside.grantee) ||
      isIgnored(ignore, 'extensions', outside.extension ?? '')
    );
  const findings = [
    ...objects,
    ...[...details, ...unusualNotNullNames(names, into)].flatMap((row) => detailFinding(row, into)),
    ...privileges.flatMap((row) => outsideFindings(row, into)).filter(isHeeded),
  ];
  return [...new Map(findings.map((one) => [keyOf(one), one])).values()].sort(inOrder);
}
