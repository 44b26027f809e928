// Chooses the findings that a user has to hear of: the objects that are not managed, and the
// details in which the file and the database differ.
import type { Stated } from '../../model/desired.js';
import { keyOf, type Finding } from '../../model/finding.js';
import type { Model } from '../../model/model.js';
import { homeSchema } from '../../model/scope.js';
import { leftToOthers } from '../../objects/questions/database-wide.js';
import { leftUnpopulated } from '../../objects/view/populated.js';
import type { Script } from '../../plandb/script/script.js';
import { lookUp } from '../file/records.js';
import { statementsWithNoEffect } from './no-effect.js';
import {
  grantsOnOtherSchemas,
  privilegeStatements,
  revokedFromOwners,
  statedTablespaces,
} from './stated.js';

/** A dump has only `current`, and `validate` all but that. */
export interface Sides {
  readonly current?: Model;
  readonly desired?: Model;
  /** The statements that `desired` was loaded from. */
  readonly script?: Script;
  readonly stated?: Stated;
  /** The role that is connected to the target. */
  readonly user?: string;
}

export type Unmanaged = Finding & { readonly onlyIn?: 'current' | 'desired' };

const byKey = (findings: readonly Finding[]): Map<string, Finding> =>
  new Map(findings.map((one) => [keyOf(one), one]));

const findingsOf = (model?: Model): readonly Finding[] => model?.data.findings ?? [];

function desiredFindings({ current, desired, script, stated, user }: Sides): readonly Finding[] {
  if (!desired || !script) return findingsOf(desired);
  return [
    ...findingsOf(desired),
    ...(current ? revokedFromOwners(script.lines, desired, current, user) : []),
    ...statedTablespaces(script.lines, desired),
    ...statementsWithNoEffect(script.lines, desired),
    ...grantsOnOtherSchemas(stated?.schemaGrants ?? [], desired),
  ];
}

/** Such as `on digest clerk` and `in public clerk`, for each GRANT and REVOKE of the file. */
function grantsIn(script: Script): Set<string> {
  const grants = new Set<string>();
  for (const { objects, roles, isWholeSchema } of privilegeStatements(script.lines, () => true)) {
    for (const { name } of objects)
      for (const role of roles) grants.add(`${isWholeSchema ? 'in' : 'on'} ${name} ${role}`);
  }
  return grants;
}

/** Some findings count only if the file mentions their subject. */
function mentionTest({ script, current, desired }: Sides): (finding: Finding) => boolean {
  let knownGrants: Set<string> | undefined;
  return ({ ifNamed, outside }) => {
    if (ifNamed === undefined) return true;
    // Two databases state everything, but for the names that PostgreSQL made up.
    if (!script) return outside !== undefined && current !== undefined && desired !== undefined;
    if (!outside) return script.vocabulary.names.has(ifNamed);
    const role = outside.grantee === 'PUBLIC' ? 'public' : outside.grantee;
    const places = [`on ${ifNamed}`, `in ${outside.schema}`];
    if (current && outside.schema === homeSchema(current.data.scope)) places.push('in public');
    const grants = (knownGrants ??= grantsIn(script));
    return places.some((place) => grants.has(`${place} ${role}`));
  };
}

export function unmanagedBetween(sides: Sides): Unmanaged[] {
  const { current, desired } = sides;
  const held = byKey(findingsOf(current));
  const wanted = byKey(desiredFindings(sides));
  for (const finding of [...leftToOthers(current, desired), ...leftUnpopulated(current, desired)])
    held.set(keyOf(finding), finding);
  const owners = new Map(
    [...held.values()].map(({ subject, outside }) => [subject, outside?.owner]),
  );
  const isMentioned = mentionTest(sides);
  return [...new Map([...held, ...wanted])].flatMap(([key, finding]): Unmanaged[] => {
    const { category, detail, on, outside, subject } = finding;
    if (detail === undefined) return [finding];
    if (held.has(key) && wanted.has(key)) return [];
    const isIn = (model?: Model): boolean => model !== undefined && lookUp(model, on) !== undefined;
    // Creating a table gets this right, and so does a dump.
    if (category === 'inheritance' && !(isIn(current) && isIn(desired))) return [];
    // It goes with an object that the plan drops.
    if (on && desired && !isIn(desired)) return [];
    if (outside && outside.grantee === owners.get(subject)) return [];
    if (!isMentioned(finding)) return [];
    // The statements that set these never reach the plan database, so the file may well agree.
    const isComparable =
      current && desired && category !== 'tablespaces' && category !== 'security-labels';
    const side = held.has(key) ? 'current' : 'desired';
    return [{ ...finding, onlyIn: isComparable ? side : undefined }];
  });
}
