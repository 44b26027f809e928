// Chooses the findings that a user has to hear of: the objects that are not managed, and the
// details in which the file and the database differ.
import type { Stated } from '../../model/desired.js';
import { keyOf, type Finding } from '../../model/finding.js';
import type { Model } from '../../model/model.js';
import { homeSchema } from '../../model/scope.js';
import type { Script } from '../../plandb/script/script.js';
import { statementsInVain } from './in-vain.js';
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
    ...statementsInVain(script.lines, desired),
    ...grantsOnOtherSchemas(stated?.schemaGrants ?? [], desired),
  ];
}

/** Whether the file speaks of a finding that counts only then. */
function speaksOf({ script, current, desired }: Sides): (finding: Finding) => boolean {
  let granted: Set<string> | undefined;
  const grantedOn = (): Set<string> =>
    (granted ??= new Set(
      privilegeStatements(script?.lines ?? [], () => true).flatMap(
        ({ objects, roles, isWholeSchema }) =>
          objects.flatMap(({ name }) =>
            roles.map((role) => `${isWholeSchema ? 'in' : 'on'} ${name} ${role}`),
          ),
      ),
    ));
  return ({ ifNamed, outside }) => {
    if (ifNamed === undefined) return true;
    // Two databases state everything, but for the names that PostgreSQL made up.
    if (!script) return outside !== undefined && current !== undefined && desired !== undefined;
    if (!outside) return script.vocabulary.names.has(ifNamed);
    const role = outside.grantee === 'PUBLIC' ? 'public' : outside.grantee;
    const schemas = [
      outside.schema,
      ...(outside.schema === homeSchema(current?.data.scope ?? { schemas: [] }) ? ['public'] : []),
    ];
    return [`on ${ifNamed}`, ...schemas.map((schema) => `in ${schema}`)].some((place) =>
      grantedOn().has(`${place} ${role}`),
    );
  };
}

export function unmanagedBetween(sides: Sides): Unmanaged[] {
  const { current, desired } = sides;
  const [held, wanted] = [byKey(findingsOf(current)), byKey(desiredFindings(sides))];
  const owners = new Map(
    [...held.values()].map(({ subject, outside }) => [subject, outside?.owner]),
  );
  const isSpokenOf = speaksOf(sides);
  return [...new Map([...held, ...wanted])].flatMap(([key, finding]): Unmanaged[] => {
    const { category, detail, on, outside, subject } = finding;
    if (detail === undefined) return [finding];
    if (held.has(key) && wanted.has(key)) return [];
    // Creating a table gets this right, and so does a dump.
    if (category === 'inheritance' && !(on && current?.has(on) && desired?.has(on))) return [];
    // It goes with an object that the plan drops.
    if (on && desired && !desired.has(on)) return [];
    if (outside && outside.grantee === owners.get(subject)) return [];
    if (!isSpokenOf(finding)) return [];
    // The statements that set these never reach the plan database, so the file may well agree.
    const isComparable =
      current && desired && category !== 'tablespaces' && category !== 'security-labels';
    return [
      { ...finding, onlyIn: !isComparable ? undefined : held.has(key) ? 'current' : 'desired' },
    ];
  });
}
