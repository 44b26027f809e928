// Keeps a plan away from the rows of foreign tables, because reading one contacts its server.
import { reachable } from '../../common/collections.js';
import { PgSchemaError } from '../../common/errors.js';
import type { HazardType } from '../../model/hazard.js';
import type { Model } from '../../model/model.js';
import type { DbObject, Id } from '../../model/object.js';
import { manages } from '../../model/opt-ins.js';
import { objectOf, type PlanStep } from '../../model/plan-step.js';
import type { Context } from '../context.js';
import { ancestorsOf } from '../partition/tree.js';

/** With this, PostgreSQL itself refuses to reach one. Releases before August 2024 lack it. */
export const NO_FOREIGN_ACCESS = `SELECT pg_catalog.set_config(name, 'foreign-table', false)
  FROM pg_catalog.pg_settings WHERE name = 'restrict_nonsystem_relation_kind'`;

const isForeign = (object: DbObject | undefined): boolean =>
  object?.kind === 'table' && object.attrs.foreign !== undefined;

/** Whether it is a foreign table, or a part of one. */
export function isOfForeignTable(id: Id, model: Model): boolean {
  const object = manages(model.data.scope, 'foreign-data') ? model.get(id) : undefined;
  return object !== undefined && isForeign(model.rootOf(object));
}

const remoteByModel = new WeakMap<Model, ReadonlySet<Id>>();

/** The foreign tables, and the tables that have one among their partitions or children. */
export function tablesWithRemoteRows(model: Model): ReadonlySet<Id> {
  const known = remoteByModel.get(model);
  if (known) return known;
  const isManaged = manages(model.data.scope, 'foreign-data');
  const foreign = isManaged ? model.ofKind('table').filter(isForeign) : [];
  const ids = new Set(foreign.flatMap(({ id }) => [id, ...ancestorsOf(id, model)]));
  remoteByModel.set(model, ids);
  return ids;
}

/** Whether filling the materialized view would read such a table. */
export function readsRemoteRows(view: DbObject, context: Context): boolean {
  const { desired } = context;
  const remote = tablesWithRemoteRows(desired);
  if (remote.size === 0) return false;
  // A materialized view that stays keeps its own rows.
  const isRun = ({ kind, id }: DbObject): boolean =>
    kind === 'view' || kind === 'function' || (kind === 'materialized_view' && context.isNew(id));
  const read = reachable([view], (object) =>
    isRun(object) ? desired.getAll(object.dependsOn).map((need) => desired.rootOf(need)) : [],
  );
  return [...read].some(({ id }) => remote.has(id));
}

const ABOUT_ROWS: readonly HazardType[] = ['table-rewrite', 'long-lock', 'may-fail', 'data-loss'];
const TOUCHES_ROWS = /^(SELECT|INSERT|UPDATE|DELETE|WITH) /;

/** Takes from a step the probes and hazards that are about such rows, or refuses it. */
export function withoutRemoteRows(current: Model, desired: Model): (step: PlanStep) => PlanStep {
  const ids = new Set([...tablesWithRemoteRows(current), ...tablesWithRemoteRows(desired)]);
  if (ids.size === 0) return (step) => step;
  return (step) => {
    const { id } = objectOf(step);
    const model = step.operation !== 'drop' && desired.has(id) ? desired : current;
    const object = model.get(id);
    const root = object && model.rootOf(object);
    const isRemote = root !== undefined && ids.has(root.id);
    if (isRemote && (step.backfill || TOUCHES_ROWS.test(step.sql))) {
      throw new PgSchemaError(
        'refused',
        `the change to ${step.path} would work on rows of a foreign table`,
        { hint: 'No foreign server is contacted. Detach the foreign table, or do this by hand.' },
      );
    }
    const { probes: all = [], ...rest } = step;
    const probes = isRemote ? [] : all.filter(({ table }) => !ids.has(`table:${table}`));
    const hazards = isForeign(root)
      ? step.hazards.filter(({ type }) => !ABOUT_ROWS.includes(type))
      : step.hazards;
    return { ...rest, hazards, ...(probes.length > 0 && { probes }) };
  };
}
