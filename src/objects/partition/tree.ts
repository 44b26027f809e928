import { reachable } from '../../common/collections.js';
import type { LockLevel } from '../../model/lock.js';
import type { Model } from '../../model/model.js';
import { idAs, type DbObject } from '../../model/object.js';
import { lockOn, type Context } from '../context.js';
import { columnsFinal, linksDropped, oldDropped, ready } from '../milestones.js';
import type { Collector, Draft } from '../reading/collector.js';
import type { Step } from '../step.js';
import type { Table } from '../table/shape.js';

// Partitions and inheritance: a `partition` or `inheritance` object links a table to its parents, on which it depends.

const isLink = ({ kind }: DbObject): boolean => kind === 'partition' || kind === 'inheritance';

export function linkOf(table: string, model: Model): DbObject | undefined {
  return model.get(idAs('partition', table)) ?? model.get(idAs('inheritance', table));
}

export function linksTo(table: string, model: Model): DbObject[] {
  return model.dependents(table).filter(isLink);
}

export function ancestorsOf(table: string, model: Model): string[] {
  return [...reachable([table], (id) => linkOf(id, model)?.dependsOn ?? [])].slice(1);
}

export function descendantsOf(table: string, model: Model): string[] {
  return [...reachable([table], (id) => linksTo(id, model).map((link) => link.parent))].slice(1);
}

export function relativesOf(table: string, model: Model): string[] {
  return [...ancestorsOf(table, model), ...descendantsOf(table, model)];
}

/** Every table that is linked to it, however far round. */
export function familyOf(table: string, ...models: Model[]): Set<string> {
  return reachable([table], (id) =>
    models.flatMap((model) => [
      ...(linkOf(id, model)?.dependsOn ?? []),
      ...linksTo(id, model).map((link) => link.parent),
    ]),
  );
}

/** The partitions and children that a statement on this table reaches all through the plan. */
export function remainingChildren(table: string, context: Context): Table[] {
  const links = linksTo(table, context.current).filter(
    ({ id }) => context.operation(id) === undefined,
  );
  return links.map((link) => context.current.require(link.parent));
}

export function keepsItsParents(table: string, context: Context): boolean {
  const link = linkOf(table, context.current);
  return link !== undefined && context.operation(link.id) === undefined;
}

export function tableOf(part: DbObject, model: Model): Table {
  return model.rootOf(part) as Table;
}

/** Finds the parent's part of the same name, once all tables are read. */
export function findSource(into: Collector, part: Draft, table: DbObject): void {
  into.later(() => {
    const link =
      into.objects.get(idAs('partition', table.id)) ??
      into.objects.get(idAs('inheritance', table.id));
    const ownName = part.id.slice(idAs(part.kind, table.id).length);
    part.source = link?.dependsOn
      .map((parent) => idAs(part.kind, parent) + ownName)
      .find((id) => into.objects.has(id));
  });
}

/** `ALTER TABLE`, once the table has left the relatives that it is to leave. */
export function alterTable(
  table: DbObject,
  action: string,
  lock: LockLevel,
  context: Context,
  more: Partial<Step> & { only?: boolean } = {},
): Step {
  const sql = `ALTER TABLE ${more.only ? 'ONLY ' : ''}${table.ref} ${action}`;
  const unrehearsed = table.ignored && linkOf(table.id, context.current)?.outside;
  return Object.assign({ sql, lock: lockOn(table.id, lock, context), unrehearsed }, more, {
    needs: [linksDropped(table.id)].concat(more.needs ?? []),
  });
}

/** A `NOT VALID` check or `NOT NULL` spares the rows that are there, so a table that is copied gets it after them. */
export function comesAfterRows(part: DbObject, context: Context): boolean {
  const source = context.desired.get(part.source);
  if (source) return comesAfterRows(source, context);
  return (
    (part.attrs as { valid?: boolean } | null)?.valid === false &&
    context.operation(context.desired.rootOf(part).id) === 'replace'
  );
}

/** No statement, when the parent's statement makes this part in its children too. */
export function madeWithSource(
  part: DbObject,
  table: DbObject,
  context: Context,
): Step[] | undefined {
  if (part.source && comesAfterRows(part, context))
    return [{ sql: '', during: ready(part.source) }];
  if (!part.source || !context.isNew(part.source) || !keepsItsParents(table.id, context))
    return undefined;
  return [{ sql: '', during: ready(part.source), makes: [columnsFinal(table.id)] }];
}

/**
 * Drops a part that may be inherited. A partition loses it with its parent. A child of plain inheritance may be
 * meant to keep it, so there each managed table drops its own, from the top down.
 */
export function dropPart(
  part: DbObject,
  context: Context,
  statement: (only: boolean) => Step,
): Step[] {
  const table = tableOf(part, context.current);
  const link = linkOf(table.id, context.current);
  const staysUntilDropped =
    context.operation(table.id) === 'drop' &&
    link?.dependsOn.every((parent) => context.dropsOld(parent));
  const follows =
    part.source !== undefined &&
    context.dropsOld(part.source) &&
    (keepsItsParents(table.id, context) || staysUntilDropped);
  if (follows && link?.kind === 'partition')
    return [{ sql: '', during: oldDropped(part.source), makes: [columnsFinal(table.id)] }];
  if (part.source && context.operation(table.id) === 'drop')
    return [{ sql: '', during: oldDropped(table.id) }];
  const only = linksTo(table.id, context.current).some(
    ({ kind, ignored }) => kind === 'inheritance' && !ignored,
  );
  const step = {
    ...statement(only),
    ...(only && !context.dropsOld(table.id) && { foldsInto: undefined }),
  };
  const needs = [...(step.needs ?? []), ...(follows ? [oldDropped(part.source)] : [])];
  return [
    {
      ...step,
      lock: step.lock === 'NONE' ? 'ACCESS EXCLUSIVE' : step.lock,
      needs,
      makes: [columnsFinal(table.id), ...(step.makes ?? [])],
    },
    ...(only ? dropInUnmanagedChildren(part, step, context) : []),
  ];
}

/** An unmanaged child has no steps of its own, so it loses here what it had only from this table. */
function dropInUnmanagedChildren(part: DbObject, { sql, hazards }: Step, context: Context): Step[] {
  const { current } = context;
  const action = sql.slice(`ALTER TABLE ONLY ${tableOf(part, current).ref} `.length);
  const isOwn = (heir: DbObject): boolean =>
    context.operation(part.id) === 'drop' &&
    (heir.facts as { local?: boolean } | null)?.local === true;
  return current
    .inheritedCopies(part.id)
    .filter(
      (heir) =>
        tableOf(heir, current).ignored &&
        !isOwn(heir) &&
        linkOf(tableOf(heir, current).id, current)?.dependsOn.length === 1,
    )
    .map((heir) => {
      const child = tableOf(heir, current);
      return alterTable(child, action, 'ACCESS EXCLUSIVE', context, {
        hazards,
        makes: [columnsFinal(tableOf(part, current).id)],
      });
    });
}

/** What partitions lose when their parent loses this part, and so have to be given again. */
export function copiesLostWith(from: DbObject | undefined, context: Context): string[] {
  if (!from || !context.dropsOld(from.id)) return [];
  const isPartitioned = tableOf(from, context.current).attrs.partitionKey !== undefined;
  const inheritedCopies = context.current
    .inheritedCopies(from.id)
    .filter((heir) => !heir.ignored && keepsItsParents(tableOf(heir, context.current).id, context));
  return isPartitioned ? inheritedCopies.map(({ id }) => id) : [];
}
