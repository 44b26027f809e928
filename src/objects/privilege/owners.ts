// A new object belongs to the role that creates it, so one that is rebuilt is given its owner back.
// Owners are no part of the fingerprint: these steps are worked out when planning, and again on
// the target when applying.

import { append } from '../../common/collections.js';
import type { Model } from '../../model/model.js';
import { idAs, type DbObject } from '../../model/object.js';
import type { PlanStep } from '../../model/plan-step.js';
import { roleName } from '../../sql/quote.js';
import { kindOf, namesHeldBy } from '../registry.js';
import { fillsView, withoutData } from '../view/view.js';

/** By id, the owner that each object has, or is to have once the steps have created it. */
export type Owners = ReadonlyMap<string, string>;

const ROUTINES = ['function', 'procedure', 'aggregate'];
const LAST_NAME = /\.(?:"(?:[^"]|"")*"|[^."]+)$/;

const creates = ({ operation, sql }: PlanStep): boolean =>
  operation === 'create' && sql.startsWith('CREATE ');
const setOwnerOf = (object: DbObject): string =>
  object.kind === 'ownership'
    ? `ALTER SEQUENCE ${object.ref} OWNER TO `
    : `ALTER ${kindOf(object).keyword?.(object) ?? object.kind.toUpperCase()} ${object.ref} OWNER TO `;

/** Whether it is one of the steps that `keepingOwners` adds. */
export function setsOwner({ sql, source, operation }: PlanStep): boolean {
  return (
    (operation === 'create' || source.kind === 'ownership') && sql.startsWith(setOwnerOf(source))
  );
}

/** The role that such a step names, as SQL. */
export function newOwnerIn({ sql, source }: PlanStep): string {
  return sql.slice(setOwnerOf(source).length, -1);
}

/** A routine with other arguments, or a view that becomes a table, has a new id but the same name. */
function namesOf(object: DbObject): readonly string[] {
  return ROUTINES.includes(object.kind)
    ? [`routine ${object.schema}.${object.name}`]
    : namesHeldBy(object);
}

/** The partitioned table that this step puts a table into, and that table's id. */
function joinedBy(
  { sql, source }: PlanStep,
  tables: readonly DbObject[],
): [DbObject | undefined, string] {
  if (source.kind === 'partition')
    return [tables.find(({ id }) => id === source.dependsOn[0]), source.parent ?? ''];
  const isParent = ({ ref }: DbObject): boolean =>
    sql.includes(` ${source.ref} PARTITION OF ${ref} `);
  return [source.kind === 'table' ? tables.find(isParent) : undefined, source.id];
}

/** The owners in `current`, and those that new objects take over from what they replace. */
export function ownersFor(steps: readonly PlanStep[], current: Model): Map<string, string> {
  const owners = new Map<string, string>();
  if (
    !steps.some(
      ({ operation, source }) =>
        operation === 'drop' || source.kind === 'ownership' || current.has(source.id),
    )
  )
    return owners;
  for (const { id, owner } of current.objects) if (owner !== undefined) owners.set(id, owner);
  const inherit = (id: string, from: DbObject | undefined): void => {
    const owner = from && owners.get(from.id);
    if (owner !== undefined && !owners.has(id)) owners.set(id, owner);
  };

  const created = steps
    .filter((step) => creates(step) && step.source.owner !== undefined)
    .map(({ source }) => source);
  const createdIds = new Set(created.map(({ id }) => id));
  const dropped = new Map<string, DbObject[]>();
  for (const { operation, source } of steps) {
    if (operation !== 'drop' || createdIds.has(source.id)) continue;
    for (const name of namesOf(source)) append(dropped, name, source);
  }
  for (const object of created)
    inherit(object.id, namesOf(object).flatMap((name) => dropped.get(name) ?? [])[0]);

  // The rows of a copied table end up in its new partitions, which must not be out of its owner's reach.
  const copied = created.filter(({ id, kind }) => kind === 'table' && current.has(id));
  for (const step of copied.length > 0 ? steps : []) {
    const [parent, id] = step.operation === 'create' ? joinedBy(step, copied) : [];
    if (!parent || !id || current.has(id)) continue;
    inherit(id, parent);
    copied.push(...created.filter((object) => object.id === id));
  }
  return owners;
}

/** A further step about the same object, in the same transaction. */
function beside({ type, operation, path, source, group }: PlanStep, sql: string): PlanStep {
  return {
    sql: `${sql};`,
    type,
    path,
    source,
    operation,
    can_run_in_transaction: true,
    group,
    lock: 'NONE',
    hazards: [],
  };
}

/** `OWNED BY` is allowed only when the sequence and the table have one owner. */
function beforeOwnedBy(step: PlanStep, owners: Owners, user: string | undefined): PlanStep[] {
  const { source, sql } = step;
  if (!sql.includes(' OWNED BY ') || sql.endsWith(' OWNED BY NONE;')) return [];
  const table = idAs('table', source.dependsOn[0] ?? ':').replace(LAST_NAME, '');
  const [has, needs] = [owners.get(source.parent ?? '') ?? user, owners.get(table) ?? user];
  if (has === needs || needs === undefined) return [];
  // The owner of a sequence that still goes with another column cannot be changed.
  const release = owners.has(source.parent ?? '')
    ? [beside(step, `ALTER SEQUENCE ${source.ref} OWNED BY NONE`)]
    : [];
  return [...release, beside(step, setOwnerOf(source) + roleName(needs))];
}

/** Gives each step with those that keep its object's owner, when `user` runs them. */
export function keepingOwners(
  owners: Owners,
  user: string | undefined,
): (step: PlanStep) => PlanStep[] {
  const done = new Set<string>();
  return (step) => {
    const { source } = step;
    if (source.kind === 'ownership') return [...beforeOwnedBy(step, owners, user), step];
    const owner = creates(step) && !done.has(source.id) ? owners.get(source.id) : undefined;
    if (owner === undefined || owner === user) return [step];
    done.add(source.id);
    const setOwner = beside(step, setOwnerOf(source) + roleName(owner));
    if (!fillsView(step)) return [step, setOwner];
    // `CREATE` runs the query as the caller, and `REFRESH` as the owner.
    const refresh = { ...beside(step, `REFRESH MATERIALIZED VIEW ${source.ref}`), lock: step.lock };
    return [{ ...step, sql: withoutData(step.sql) }, setOwner, refresh];
  };
}

/** The steps of a plan, for the owners that the target has now. */
export function withOwners(
  steps: readonly PlanStep[],
  owners: Owners,
  user: string | undefined,
): PlanStep[] {
  // Such a step takes back what default privileges gave. From the owner it would take far more.
  const revokesFromOwner = ({ sql, source, operation }: PlanStep): boolean => {
    const owner = operation === 'create' ? owners.get(source.id) : undefined;
    return (
      owner !== undefined && sql.startsWith('REVOKE ') && sql.endsWith(` FROM ${roleName(owner)};`)
    );
  };
  return steps
    .filter((step) => !setsOwner(step) && !revokesFromOwner(step))
    .flatMap(keepingOwners(owners, user));
}
