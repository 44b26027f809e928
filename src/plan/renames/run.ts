import { creationOf } from '../../diff/creation.js';
import { withNeeds } from '../../model/closure.js';
import type { Desired } from '../../model/desired.js';
import { Model } from '../../model/model.js';
import { byId, isSame, type DbObject } from '../../model/object.js';
import { afterRenames } from '../../model/replication.js';
import { relativesOf } from '../../objects/partition/tree.js';
import type { OpenWorkspace } from '../../plandb/workspace.js';
import type { Located } from '../directives/locate.js';
import { reconcile } from '../reconcile.js';
import { mentionedBy } from '../rehearsal/rehearsal.js';
import { explainFailure } from '../rehearsal/run-steps.js';
import { declaredRenames, ROUNDS, type Rename } from './declared.js';
import { followingRenames } from './default-names.js';
import { extensionMoves, withNewSchemas } from './extension-moves.js';

// A rename changes how PostgreSQL prints everything that uses the object. So it is run on a copy, which is read again.

export interface Renamed {
  readonly renames: readonly Rename[];
  /** The current schema once they have run. */
  readonly model: Model;
  /** By its id in `model`, each object of the copy as it was at first. */
  readonly formerly: ReadonlyMap<string, DbObject>;
}

/** What a rename of these objects shows in: they, their users, and those users' parts and users. */
export function reachOf(objects: readonly DbObject[], model: Model): Set<string> {
  const roots = new Set(objects.map((object) => model.rootOf(object).id));
  for (let round = 0; round < 2; round++) {
    for (const root of [...roots]) {
      const isSignature = round === 0 || root.endsWith(')');
      const users = isSignature
        ? [root, ...model.descendants(root).map(({ id }) => id)].flatMap((id) =>
            model.dependents(id),
          )
        : [];
      for (const id of [...users.map((user) => model.rootOf(user).id), ...relativesOf(root, model)])
        roots.add(id);
    }
  }
  return roots;
}

/** `original`, with each field that the renames changed in its copy. */
function carriedOver<Value>(original: Value, before: unknown, after: unknown): Value {
  if (isSame(before, after)) return original;
  if (typeof after !== 'object' || after === null || Array.isArray(after)) return after as Value;
  const field = (value: unknown, key: string): unknown =>
    (value as Record<string, unknown> | undefined)?.[key];
  return Object.fromEntries(
    Object.keys(after).map((key) => [
      key,
      carriedOver(field(original, key), field(before, key), field(after, key)),
    ]),
  ) as Value;
}

async function run(
  state: Renamed,
  renames: readonly Rename[],
  original: Model,
  open: OpenWorkspace,
): Promise<Renamed> {
  if (renames.length === 0) return state;
  const { model } = state;
  const roots = reachOf(
    renames.map(({ object }) => object),
    model,
  );
  const copied = withNeeds(
    model,
    [...roots, ...mentionedBy(open, model), ...model.ofKind('schema').map(({ id }) => id)].flatMap(
      (id) => model.get(id) ?? [],
    ),
    (part) => roots.has(model.rootOf(part).id),
  );
  const statements = renames.flatMap((rename) => rename.statements);
  const [old, fresh] = [new Map<string, string>(), new Map<string, string>()];
  const workspace = await open(creationOf(model, copied).map(({ sql }) => sql));
  try {
    const before = await workspace.read(old);
    await workspace.run(statements).catch((error: unknown) => explainFailure(error, statements));
    const after = await workspace.read(fresh);
    const idOf = new Map([...fresh].map(([id, identity]) => [identity, id]));
    const renamedId = (id: string): string => idOf.get(old.get(id) ?? '') ?? id;

    const formerly = new Map<string, DbObject>();
    const objects = model.objects.map((object) => {
      const copy = after.get(renamedId(object.id));
      const result = {
        ...(copy && old.has(object.id) ? carriedOver(object, before.get(object.id), copy) : object),
        dependsOn: object.dependsOn.map(renamedId),
        source: object.source && renamedId(object.source),
      };
      if (old.has(object.id) || state.formerly.has(object.id))
        formerly.set(result.id, state.formerly.get(object.id) ?? original.require(object.id));
      return { ...result, ignored: object.ignored, shared: object.shared };
    });
    const pairs = model.objects.map((object, at) => [object, objects[at] ?? object] as const);
    const replication = model.data.replication && afterRenames(model.data.replication, pairs);
    return {
      renames: [...state.renames, ...renames],
      model: new Model({ ...model.data, objects: objects.sort(byId), replication }),
      formerly,
    };
  } finally {
    await workspace.close();
  }
}

export async function applyRenames(
  current: Model,
  wanted: Desired,
  located: readonly Located[],
  open: OpenWorkspace,
): Promise<Renamed> {
  const declared = located.filter(({ directive }) => directive.type === 'renamed-from');
  let state: Renamed = { renames: [], model: current, formerly: new Map() };
  const desired = wanted.model;
  const hasMoved = (one: DbObject): boolean =>
    desired.has(one.id) && !isSame(desired.get(one.id)?.attrs, one.attrs);
  if (current.ofKind('extension').some(hasMoved)) {
    // Only the reconciled model says whether the file has a say in where an extension is.
    const reconciled = reconcile(current, wanted);
    const moves = extensionMoves(current, reconciled);
    state = await run(state, moves, current, open);
    state = {
      ...state,
      model: state.model.withObjects(withNewSchemas(state.model.objects, moves, reconciled)),
    };
  }
  for (const isInRound of ROUNDS)
    state = await run(
      state,
      declaredRenames(declared.filter(isInRound), state.model, desired),
      current,
      open,
    );
  return run(state, followingRenames(current, state.model, desired, state.formerly), current, open);
}
