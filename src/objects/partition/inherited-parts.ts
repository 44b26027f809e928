// Creates and drops the parts, such as columns and checks, that a table has from its parent.
import { idAs, type DbObject, type Id } from '../../model/object.js';
import type { Context } from '../context.js';
import { columnsFinal, oldDropped, ready } from '../milestones.js';
import type { Collector, Draft } from '../reading/collector.js';
import type { Step } from '../step.js';
import { alterTable, tableOf } from '../table/alter.js';
import { keepsItsParents, linkOf, linksTo } from './tree.js';

/** Finds the parent's part of the same name, once all tables are read. */
export function findSource(into: Collector, part: Draft, table: DbObject): void {
  into.later(() => {
    const link =
      into.objects.get(idAs('partition', table.id)) ??
      into.objects.get(idAs('inheritance', table.id));
    const ownName = part.id.slice(idAs(part.kind, table.id).length);
    const candidates = link?.dependsOn.map((parent) => idAs(part.kind, parent) + ownName);
    const source = candidates?.find((id) => into.objects.has(id));
    part.source = source === undefined ? undefined : into.objects.get(source)?.id;
  });
}

/** A `NOT VALID` check or `NOT NULL` spares old rows, so a copied table gets it after them. */
export function comesAfterRows(part: DbObject, context: Context): boolean {
  const source = context.desired.get(part.source);
  if (source) return comesAfterRows(source, context);
  return isMarkedNotValid(part) && context.operation(context.desired.rootOf(part).id) === 'replace';
}

/** Whether it is a `NOT VALID` constraint or `NOT NULL`, or an invalid index. */
export function isMarkedNotValid({ attrs }: DbObject): boolean {
  return attrs !== null && 'valid' in attrs && attrs.valid === false;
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
 * Drops a part that may be inherited. A partition loses it with its parent. A child of plain
 * inheritance may be meant to keep it, so there each managed table drops its own, top down.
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
  const goesWithSource =
    part.source !== undefined &&
    context.dropsOld(part.source) &&
    (keepsItsParents(table.id, context) || staysUntilDropped);
  const sourceDropped = goesWithSource ? oldDropped(part.source) : undefined;
  if (sourceDropped && link?.kind === 'partition')
    return [{ sql: '', during: sourceDropped, makes: [columnsFinal(table.id)] }];
  if (part.source && context.operation(table.id) === 'drop')
    return [{ sql: '', during: oldDropped(table.id) }];

  // An ignored child keeps what its parent loses for good.
  const isForGood = context.operation(part.id) === 'drop';
  const only = linksTo(table.id, context.current).some(
    ({ kind, ignored, outside }) => kind === 'inheritance' && (!ignored || (isForGood && !outside)),
  );
  const step = { ...statement(only) };
  if (only && !context.dropsOld(table.id)) step.foldsInto = undefined;
  if (step.lock === 'NONE') step.lock = 'ACCESS EXCLUSIVE';
  step.needs = (step.needs ?? []).concat(sourceDropped ?? []);
  step.makes = [columnsFinal(table.id), ...(step.makes ?? [])];
  return only && !isForGood ? [step, ...dropInUnmanagedChildren(part, step, context)] : [step];
}

/** An unmanaged child has no steps of its own, so its copy makes way here for the new part. */
function dropInUnmanagedChildren(part: DbObject, { sql, hazards }: Step, context: Context): Step[] {
  const { current } = context;
  const table = tableOf(part, current);
  const action = sql.slice(`ALTER TABLE ONLY ${table.ref} `.length);
  const makes = [columnsFinal(table.id)];
  const steps: Step[] = [];
  for (const copy of current.inheritedCopies(part.id)) {
    const child = tableOf(copy, current);
    const hasOneParent = linkOf(child.id, current)?.dependsOn.length === 1;
    if (child.ignored && hasOneParent)
      steps.push(alterTable(child, action, 'ACCESS EXCLUSIVE', context, { hazards, makes }));
  }
  return steps;
}

/** What partitions lose when their parent loses this part, and so have to be given again. */
export function copiesLostWith(from: DbObject | undefined, context: Context): Id[] {
  if (!from || !context.dropsOld(from.id)) return [];
  const isPartitioned = tableOf(from, context.current).attrs.partitionKey !== undefined;
  const inheritedCopies = context.current
    .inheritedCopies(from.id)
    .filter((copy) => !copy.ignored && keepsItsParents(tableOf(copy, context.current).id, context));
  return isPartitioned ? inheritedCopies.map(({ id }) => id) : [];
}
