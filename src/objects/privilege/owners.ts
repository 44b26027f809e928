// A new object belongs to the role that creates it, so one that is rebuilt is given its owner back.
// Owners are no part of the fingerprint: these steps are worked out when planning, and again on
// the target when applying.

import { append } from '../../common/collections.js';
import type { Model } from '../../model/model.js';
import { idAs, type DbObject, type Id } from '../../model/object.js';
import { objectOf, type PlanStep } from '../../model/plan-step.js';
import { roleName } from '../../sql/quote.js';
import { kindOf, namesHeldBy } from '../registry.js';
import { fillsView, withoutData } from '../view/view.js';

/** By id, the owner that each object has, or is to have once the steps have created it. */
export type Owners = ReadonlyMap<string, string>;

const LAST_NAME = /\.(?:"(?:[^"]|"")*"|[^."]+)$/;

/** An online rewrite's object counts as created when it takes its name. */
const creates = ({ operation, sql, rewrite }: PlanStep): boolean =>
  operation === 'create' && (rewrite ? rewrite.phase === 'rename' : sql.startsWith('CREATE '));

/** The start of the statement, to which the role is added. */
function setOwnerOf(object: DbObject): string {
  if (object.kind === 'ownership') return `ALTER SEQUENCE ${object.ref} OWNER TO `;
  const keyword = kindOf(object).keyword?.(object) ?? object.kind.toUpperCase();
  return `ALTER ${keyword} ${object.ref} OWNER TO `;
}

/** Whether it is one of the steps that `keepingOwners` adds. */
export function setsOwner(step: PlanStep): boolean {
  const object = objectOf(step);
  if (step.operation !== 'create' && object.kind !== 'ownership') return false;
  return step.sql.startsWith(setOwnerOf(object));
}

/** The role that such a step names, as SQL. */
export function newOwnerIn(step: PlanStep): string {
  return step.sql.slice(setOwnerOf(objectOf(step)).length, -1);
}

/** The table that this step makes a partition of one of `tables`, and that parent. */
function partitionMadeBy(
  step: PlanStep,
  tables: readonly DbObject[],
): { id: Id; parent: DbObject } | undefined {
  if (step.operation !== 'create') return undefined;
  const object = objectOf(step);
  if (object.kind === 'partition') {
    const parent = tables.find(({ id }) => id === object.dependsOn[0]);
    return parent && { id: object.parent, parent };
  }
  if (object.kind !== 'table') return undefined;
  const parent = tables.find(({ id, ref }) =>
    step.rewrite?.phase === 'rename'
      ? step.rewrite.parent === id
      : step.sql.includes(` ${object.ref} PARTITION OF ${ref} `),
  );
  return parent && { id: object.id, parent };
}

/** The owners in `current`, and those that new objects take over from what they replace. */
export function ownersFor(steps: readonly PlanStep[], current: Model): Map<string, string> {
  const owners = new Map<string, string>();
  const concernsOwners = (step: PlanStep): boolean =>
    step.operation === 'drop' || step.source.kind === 'ownership' || current.has(objectOf(step).id);
  if (!steps.some(concernsOwners)) return owners;
  for (const { id, owner } of current.objects) if (owner !== undefined) owners.set(id, owner);
  const inherit = (id: Id, from: DbObject | undefined): void => {
    const owner = from && owners.get(from.id);
    if (owner !== undefined && !owners.has(id)) owners.set(id, owner);
  };

  // A routine with other arguments, or a view that becomes a table, has a new id but the same name.
  const created = steps
    .filter((step) => creates(step) && step.source.owner !== undefined)
    .map(objectOf);
  const createdIds = new Set(created.map(({ id }) => id));
  const droppedByName = new Map<string, DbObject[]>();
  for (const step of steps) {
    const object = objectOf(step);
    if (step.operation !== 'drop' || createdIds.has(object.id)) continue;
    for (const name of namesHeldBy(object)) append(droppedByName, name, object);
  }
  for (const object of created) {
    const [replaced] = namesHeldBy(object).flatMap((name) => droppedByName.get(name) ?? []);
    inherit(object.id, replaced);
  }

  // The rows of a copied table end up in its new partitions, which its owner must be able to use.
  const copied = created.filter(({ id, kind }) => kind === 'table' && current.has(id));
  if (copied.length === 0) return owners;
  for (const step of steps) {
    const partition = partitionMadeBy(step, copied);
    if (!partition || current.has(partition.id)) continue;
    inherit(partition.id, partition.parent);
    copied.push(...created.filter(({ id }) => id === partition.id));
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
  const { sql } = step;
  if (!sql.includes(' OWNED BY ') || sql.endsWith(' OWNED BY NONE;')) return [];
  const ownership = objectOf(step);
  const [column] = ownership.dependsOn;
  const table = column ? idAs('table', column).replace(LAST_NAME, '') : '';
  const sequenceOwner = owners.get(ownership.parent ?? '');
  const tableOwner = owners.get(table) ?? user;
  if (tableOwner === undefined || tableOwner === (sequenceOwner ?? user)) return [];
  const setOwner = beside(step, setOwnerOf(ownership) + roleName(tableOwner));
  if (sequenceOwner === undefined) return [setOwner];
  // The owner of a sequence that still goes with another column cannot be changed.
  return [beside(step, `ALTER SEQUENCE ${ownership.ref} OWNED BY NONE`), setOwner];
}

/** Gives each step with those that keep its object's owner, when `user` runs them. */
export function keepingOwners(
  owners: Owners,
  user: string | undefined,
): (step: PlanStep) => PlanStep[] {
  const done = new Set<string>();
  return (step) => {
    const source = objectOf(step);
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
