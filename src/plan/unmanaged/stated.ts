// What a file says that leaves no trace in its model, found from its statements.
import { subjectFor } from '../../catalog/unmanaged/index.js';
import { append } from '../../common/collections.js';
import { REVOKED_FROM_OWNER, type Finding } from '../../model/finding.js';
import type { Model } from '../../model/model.js';
import type { KindName } from '../../model/object.js';
import { homeSchema } from '../../model/scope.js';
import { allPrivilegesOn, privilegesOf } from '../../objects/privilege/grant.js';
import type { Line } from '../../plandb/script/line.js';
import { findOutsideBrackets } from '../../sql/clauses.js';
import { isName, tokenize } from '../../sql/lexer.js';
import {
  statedPrivileges,
  statementsIn,
  type StatedPrivileges,
} from '../../sql/privilege-statements.js';
import { ident } from '../../sql/quote.js';

export function privilegeStatements(
  lines: readonly Line[],
  isWanted: (line: Line) => boolean,
): StatedPrivileges[] {
  return lines
    .filter((line) => ['grant', 'revoke', 'do'].includes(line.head.verb) && isWanted(line))
    .flatMap(({ sql }) => statementsIn(sql, ['grant', 'revoke']))
    .flatMap((tokens) => statedPrivileges(tokens) ?? []);
}

/**
 * In the plan database one role owns everything, so a REVOKE from the real owner does nothing
 * there. `user` will own what the target lacks.
 */
export function revokedFromOwners(
  lines: readonly Line[],
  file: Model,
  current: Model,
  user: string | undefined,
): Finding[] {
  const revokes = privilegeStatements(lines, ({ head }) => head.verb !== 'grant').filter(
    ({ verb, roles }) => verb === 'revoke' && roles.some((role) => role !== 'public'),
  );
  if (revokes.length === 0) return [];
  const home = homeSchema(file.data.scope);
  const byPlace = new Map<string, StatedPrivileges[]>();
  for (const revoke of revokes)
    for (const { name } of revoke.objects) {
      const place = `${revoke.isWholeSchema ? 'in' : 'on'} ${name}`;
      append(byPlace, place, revoke);
    }
  return file.objects.flatMap((object): Finding[] => {
    if (!object.owner || object.ignored) return [];
    const owner = current.get(object.id)?.owner ?? user ?? '';
    const schema = object.schema || home;
    const isAbout = ({ roles, type, objects, isWholeSchema }: StatedPrivileges): boolean =>
      roles.includes(owner) &&
      allPrivilegesOn(object, type, file.data.major).length > 0 &&
      (isWholeSchema ||
        home !== undefined ||
        objects.some((named) => named.name === object.name && (named.schema ?? schema) === schema));
    const stated = [`on ${object.name}`, `in ${schema}`]
      .flatMap((place) => byPlace.get(place) ?? [])
      .filter(isAbout);
    const revoked = stated.flatMap(({ privileges, type }) =>
      allPrivilegesOn(object, type, file.data.major).filter(
        (one) => privileges.includes(one) || privileges.includes('ALL'),
      ),
    );
    // What a later GRANT gives back shows as a grant to that role.
    return [...new Set(revoked)]
      .filter((privilege) => !(privilege in privilegesOf(object, owner, file)))
      .map((privilege) => ({
        category: 'privileges',
        subject: subjectFor(object),
        detail: REVOKED_FROM_OWNER,
        privilege,
        on: object.id,
      }));
  });
}

/** By SQL's word, what can be put in a tablespace. */
const STORED_KINDS = new Map<string, KindName>([
  ['table', 'table'],
  ['index', 'index'],
  ['materialized view', 'materialized_view'],
]);

/** The plan database has no tablespaces, so the clause is left out there. */
export function statedTablespaces(lines: readonly Line[], file: Model): Finding[] {
  return lines.flatMap(({ sql, head: { verb, kind = '', subject, table } }): Finding[] => {
    const place = subject ?? table;
    const storedKind = STORED_KINDS.get(kind);
    if (verb === 'comment' || !place || !storedKind || !/tablespace/i.test(sql)) return [];
    const tokens = tokenize(sql);
    const at = findOutsideBrackets(tokens, place.end, 'tablespace');
    const name = tokens[at + 1];
    if (at < 0 || !isName(name) || name.value === 'pg_default') return [];
    const object = file.ofKind(storedKind).find((one) => one.name === subject?.name);
    const described = object ? subjectFor(object) : `an index on ${ident(place.name)}`;
    if (object?.ignored) return [];
    const detail = `in tablespace ${ident(name.value)}`;
    return [{ category: 'tablespaces', subject: described, detail, on: object?.id }];
  });
}

/** Grants on schemas that are not managed. A grant on one never touches another's. */
export function grantsOnOtherSchemas(named: readonly string[], file: Model): Finding[] {
  const managed = new Set(file.ofKind('schema').map(({ name }) => name));
  return named
    .filter((name) => !managed.has(name))
    .map((name) => ({ category: 'privileges', subject: `privileges on schema ${ident(name)}` }));
}
