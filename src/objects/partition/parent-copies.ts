// A partition gets copies of its parent's triggers and foreign keys when it is attached, and loses
// them when it is detached. Its own must give way, or take over, with no moment between.
import type { Model } from '../../model/model.js';
import { idAs, isSame, type DbObject, type Id } from '../../model/object.js';
import type { Constraint } from '../constraint/shape.js';
import type { Context } from '../context.js';
import { ready, triggersHandedOver, type Milestone } from '../milestones.js';
import type { Ordering, Step } from '../step.js';
import type { Trigger } from '../trigger/shape.js';
import type { Link } from './shape.js';
import { ancestorsOf, descendantsOf } from './tree.js';

/** The partition links between a table and the top of its family that the plan makes or breaks. */
function changingLinks(table: Id, model: Model, context: Context): Link[] {
  return [table, ...ancestorsOf(table, model)]
    .flatMap((id) => model.get(idAs('partition', id)) ?? [])
    .filter(({ id }) => context.operation(id) !== undefined);
}

const triggersAbove = (link: Link, model: Model): DbObject[] =>
  ancestorsOf(link.parent, model).flatMap((id) => model.childrenOfKind(id, 'trigger'));

/** A parent outside the managed schemas may have triggers that the model lacks. */
const bringsTriggers = (link: Link, model: Model): boolean =>
  link.dependsOn.length === 0 || triggersAbove(link, model).length > 0;

/** The drop of a table's own trigger commits with the `ATTACH` that brings the parent's. */
export function givingWayToParent({ id, parent }: Trigger, context: Context): Ordering | undefined {
  if (!parent || context.operation(id) !== 'drop' || context.dropsOld(parent)) return undefined;
  const links = changingLinks(parent, context.desired, context).filter((link) =>
    bringsTriggers(link, context.desired),
  );
  if (!links[0]) return undefined;
  return { makes: links.map(triggersHandedOver), commitsWith: triggersHandedOver(links[0]) };
}

/** The steps of attaching, between two empty ones that make them commit with those drops. */
export function aroundAttaching(
  link: Link,
  steps: readonly Step[],
  context: Context,
): readonly Step[] {
  const family = [link.parent, ...descendantsOf(link.parent, context.current)];
  const own = family.flatMap((table) => context.current.childrenOfKind(table, 'trigger'));
  if (!own.some(({ id }) => context.operation(id) === 'drop')) return steps;
  const commitsWith = triggersHandedOver(link);
  const prefers = triggersAbove(link, context.desired).map(({ id }) => ready(id));
  return [
    { sql: '', needs: [commitsWith], prefers, commitsWith },
    ...steps,
    { sql: '', commitsWith },
  ];
}

/** `commitsWith` for a `DETACH` and the triggers that then take the place of the parent's. */
export const triggersTakenOver = (link: Link): string => `own triggers ${link.id}`;

/** `commitsWith` for a table's new trigger, if the plan takes its parent's from it. */
export function takingOverFromParent(
  { id, parent }: Trigger,
  context: Context,
): string | undefined {
  if (!parent || context.operation(id) !== 'create') return undefined;
  const link = changingLinks(parent, context.current, context).find((one) =>
    bringsTriggers(one, context.current),
  );
  return link && triggersTakenOver(link);
}

const foreignKeysOf = (table: Id, model: Model): Constraint[] =>
  model.childrenOfKind(table, 'constraint').filter(({ attrs }) => attrs.type === 'foreign key');

/** The desired foreign keys of the table's partitioned ancestors that say the same as this one. */
export function sameKeysAbove(key: Constraint, { desired }: Context): Constraint[] {
  if (key.attrs.type !== 'foreign key' || !desired.has(idAs('partition', key.parent))) return [];
  return ancestorsOf(key.parent, desired)
    .flatMap((table) => foreignKeysOf(table, desired))
    .filter(
      ({ attrs }) => attrs.definition === key.attrs.definition && attrs.timing === key.attrs.timing,
    );
}

/** The link whose `ATTACH` takes this foreign key as its copy of the parent's, with no scan. */
export function adoptingLink(from: Constraint, context: Context): Id | undefined {
  const link = idAs('partition', from.parent);
  if (
    context.operation(from.id) !== 'drop' ||
    context.operation(link) !== 'create' ||
    context.dropsOld(from.parent)
  )
    return undefined;
  const isAdopted = sameKeysAbove(from, context).some(
    ({ id, attrs }) => !context.operation(id) && isSame(attrs, from.attrs),
  );
  const first = foreignKeysOf(from.parent, context.current).find(({ attrs }) =>
    isSame(attrs, from.attrs),
  );
  return isAdopted && first === from ? link : undefined;
}

/** A foreign key that is to stay the partition's own comes after the copy of its parent's. */
export function afterCopiesOfKey(to: Constraint, context: Context): Milestone[] {
  return sourcesOfCopies(to, context).map(ready);
}

/** The parents' keys and the new links that give its table a copy of this foreign key. */
function sourcesOfCopies(to: Constraint, context: Context): Id[] {
  const above = sameKeysAbove(to, context);
  const links = above.length > 0 ? changingLinks(to.parent, context.desired, context) : [];
  return [...above, ...links].map(({ id }) => id);
}

/** The foreign keys in and below this table that a new link or a parent's new key would adopt. */
export function keysInTheWay(table: Id, context: Context): Id[] {
  if (context.fromScratch) return [];
  return [table, ...descendantsOf(table, context.desired)]
    .flatMap((id) => foreignKeysOf(id, context.desired))
    .filter((key) => !key.ignored && sourcesOfCopies(key, context).some((id) => context.isNew(id)))
    .map(({ id }) => id);
}
