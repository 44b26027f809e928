import { reachable } from '../../common/collections.js';
import { creationOf } from '../../diff/creation.js';
import { withNeeds } from '../../model/closure.js';
import type { Model } from '../../model/model.js';
import { isManaged, isSame, needsOf, type DbObject } from '../../model/object.js';
import { ancestorsOf, familyOf, linksTo } from '../../objects/partition/tree.js';
import { References } from '../../objects/references.js';
import { typesAround } from '../../objects/type/common.js';
import type { OpenWorkspace } from '../../plandb/workspace.js';
import type { Planned } from '../steps.js';
import { withObservations } from './observed.js';
import { runSteps } from './run-steps.js';

/** A partitioned table has no rows to scan, so each one in the copy gets a partition. */
function somePartitions(objects: readonly DbObject[], model: Model): DbObject[] {
  const firstPartition = ({ id }: DbObject): DbObject[] =>
    linksTo(id, model).flatMap(({ parent }, at) => (at === 0 && model.get(parent)) || []);
  return [...reachable(objects, firstPartition)];
}

/** What a change to this object reaches although it does not depend on the object itself. */
function reachedBy(object: DbObject, root: DbObject, current: Model): DbObject[] {
  // A rule of a domain is checked wherever the domain is stored.
  if (root.kind === 'domain')
    return typesAround(root, current).flatMap(({ id }) => current.dependents(id));
  // A partition that comes or goes changes the foreign keys at both ends of its parents.
  const parents =
    object.kind === 'partition'
      ? object.dependsOn.flatMap((id) => [id, ...ancestorsOf(id, current)])
      : [];
  const users = parents
    .flatMap((parent) => current.children(parent))
    .flatMap(({ id }) => current.dependents(id));
  return users.filter(({ kind }) => kind === 'constraint');
}

const isOutsideColumn = ({ kind, name }: DbObject): boolean =>
  kind === 'outside' && name.startsWith('column ');

/**
 * The objects of `current` that a plan touches, whole, with what uses them and all that either side needs.
 * `outside` describes the columns in other schemas that use them.
 */
export function stageFor(
  touched: ReadonlySet<string>,
  alsoNeeded: readonly string[],
  current: Model,
  desired: Model,
): { objects: DbObject[]; roots: Set<string>; outside: string[] } {
  const roots = new Set<string>();
  const starts = new Set<DbObject>([
    ...current.ofKind('default_privilege'),
    ...current.ofKind('extension'),
    ...current.ofKind('schema'),
  ]);
  const take = (id: string): unknown => current.has(id) && starts.add(current.require(id));
  const references = new References(desired);
  for (const id of touched) {
    const [old, wanted] = [current.get(id), desired.get(id)];
    const root = old ? current.rootOf(old) : wanted && desired.rootOf(wanted);
    if (!root) continue;
    if (!roots.has(root.id))
      for (const member of familyOf(root.id, current, desired)) roots.add(member);
    if (root.kind !== 'schema') for (const user of current.dependents(id)) starts.add(user);
    for (const user of reachedBy(old ?? wanted ?? root, root, current)) starts.add(user);
    if (wanted)
      for (const need of [
        ...needsOf(wanted),
        ...(wanted.kind === 'view' || wanted.kind === 'function' ? [] : references.of(wanted)),
      ])
        take(need);
  }
  for (const id of [...roots, ...alsoNeeded]) take(id);
  // An index or a materialized view of the copy may call a function whose body names more.
  const evaluated = new References(current);
  const takes = (part: DbObject): boolean => roots.has(current.rootOf(part).id);
  for (const object of withNeeds(current, starts, takes))
    if (object.kind !== 'view' && object.kind !== 'function') evaluated.of(object).forEach(take);
  const objects = withNeeds(current, starts, takes);
  const withPartitions = somePartitions(objects, current);
  return {
    objects:
      withPartitions.length > objects.length ? withNeeds(current, withPartitions, takes) : objects,
    roots,
    outside: [...starts].filter(isOutsideColumn).map(({ name }) => name),
  };
}

export function mentionedBy({ mentions }: OpenWorkspace, model: Model): string[] {
  return mentions.size === 0
    ? []
    : model.objects.flatMap(({ id, parent, name }) => (!parent && mentions.has(name) ? [id] : []));
}

export interface Rehearsal {
  /** The copy before the first step, if it was asked for, and after the last. */
  readonly before?: Model;
  readonly after: Model;
  /** The steps, with no less than the locks and hazards that were seen. */
  readonly planned: readonly Planned[];
}

export async function rehearse(
  { copy, outside }: { copy: Model; outside: readonly string[] },
  planned: readonly Planned[],
  desired: Model,
  open: OpenWorkspace,
  readsBefore: boolean,
): Promise<Rehearsal> {
  // Inside one transaction a new label could not be used, so such a copy starts with it.
  const committed = new Set(
    open.commits ? [] : planned.flatMap(({ commits, touches }) => (commits ? touches : [])),
  );
  const objects = copy.objects.map((object) =>
    committed.has(object.id) ? desired.require(object.id) : object,
  );
  const statements = creationOf(copy, objects).map(({ sql }) => sql);
  const workspace = await open(statements, [
    ...planned.flatMap(({ step, unrehearsed }) => (unrehearsed ? [] : step.sql)),
    ...outside,
  ]);
  try {
    const before = readsBefore ? await workspace.read() : undefined;
    const isSkipped = ({ unrehearsed, commits, touches }: Planned): boolean =>
      unrehearsed === true || (commits === true && copy.has(touches[0] ?? '') && !open.commits);
    const effects = await runSteps(
      workspace,
      planned.filter((one) => !isSkipped(one)),
      open.commits,
    );
    return {
      before,
      after: await workspace.read(),
      planned: withObservations(planned, effects, open.commits),
    };
  } finally {
    await workspace.close();
  }
}

/** The ids within these roots at which the rehearsal did not arrive where it should. */
export function missedIds(
  after: Model,
  desired: Model,
  isJudged: (object: DbObject, model: Model) => boolean,
): string[] {
  const missed = desired.objects.filter(
    (wanted) =>
      isManaged(wanted) &&
      isJudged(wanted, desired) &&
      !(after.has(wanted.id) && isSame(after.get(wanted.id)?.attrs, wanted.attrs)),
  );
  const extra = after.objects.filter(
    (found) => isManaged(found) && isJudged(found, after) && !desired.has(found.id),
  );
  return [...missed, ...extra].map(({ id }) => id);
}

/** The objects as PostgreSQL prints them once it has read its own output. */
export async function reloaded(
  ids: readonly string[],
  model: Model,
  open: OpenWorkspace,
): Promise<Model> {
  const { objects } = stageFor(new Set(ids), mentionedBy(open, model), model, model);
  const workspace = await open(creationOf(model, objects, { isCopy: false }).map(({ sql }) => sql));
  try {
    return await workspace.read();
  } finally {
    await workspace.close();
  }
}
