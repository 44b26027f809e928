// A rename changes how PostgreSQL prints everything that uses the object. So the renames are run
// on a copy in the plan database, which is then read again.
import { creationOf } from '../../diff/creation.js';
import { withNeeds } from '../../model/closure.js';
import type { Desired } from '../../model/desired.js';
import { Model } from '../../model/model.js';
import { byId, isSame, type DbObject, type Id } from '../../model/object.js';
import { afterRenames } from '../../model/replication.js';
import { relativesOf } from '../../objects/partition/tree.js';
import { isSchema } from '../../objects/questions/moving.js';
import { schemaId } from '../../objects/schema-name.js';
import type { OpenWorkspace, Workspace } from '../../plandb/workspace.js';
import type { Located } from '../directives/locate.js';
import { isObjectRecord, isRecord, objectOf } from '../file/records.js';
import { reconcile } from '../reconcile.js';
import { mentionedBy } from '../rehearsal/rehearsal.js';
import { explainFailure } from '../rehearsal/run-steps.js';
import { declaredRenames, inRounds } from './declared.js';
import { followingRenames } from './default-names.js';
import { extensionMoves, withNewSchemas } from './extension-moves.js';
import { withNewSchemasFirst } from './moves.js';
import type { Rename, Renamed } from './renamed.js';
import { freeingSchemaNames } from './schemas.js';

/** The roots that a rename of these objects shows in: their own, their users' and so on. */
export function reachOf(objects: readonly DbObject[], model: Model): Set<Id> {
  const roots = new Set<Id>(objects.map((object) => model.rootOf(object).id));
  const addUsers = (root: Id): void => {
    for (const id of [root, ...model.descendants(root).map((part) => part.id)])
      for (const user of model.dependents(id)) roots.add(model.rootOf(user).id);
  };
  for (const isFirstRound of [true, false]) {
    for (const root of [...roots]) {
      // A renamed type is in a routine's signature, and so shows in what uses that routine too.
      if (isFirstRound || root.endsWith(')')) addUsers(root);
      for (const id of relativesOf(root, model)) roots.add(id);
    }
  }
  return roots;
}

/** `original`, with each field that the renames changed in its copy. */
function carriedOver(original: unknown, before: unknown, after: unknown): unknown {
  if (isSame(before, after)) return original;
  if (!isRecord(after)) return after;
  const field = (value: unknown, key: string): unknown =>
    isRecord(value) ? value[key] : undefined;
  const result: Record<string, unknown> = {};
  for (const key of Object.keys(after))
    result[key] = carriedOver(field(original, key), field(before, key), after[key]);
  return result;
}

/** A reading of the copy. An object's identity is its oid, which a rename does not change. */
interface Reading {
  readonly model: Model;
  readonly identities: ReadonlyMap<Id, string>;
}

async function read(workspace: Workspace): Promise<Reading> {
  const identities = new Map<Id, string>();
  return { model: await workspace.read(identities), identities };
}

/** The whole schema, with what the renames did to the part of it that was copied. */
function withChangesOfCopy(
  state: Renamed,
  original: Model,
  before: Reading,
  after: Reading,
): Omit<Renamed, 'renames'> {
  const { model } = state;
  const idsByIdentity = new Map([...after.identities].map(([id, identity]) => [identity, id]));
  const renamedId = (id: Id): Id => idsByIdentity.get(before.identities.get(id) ?? '') ?? id;

  const formerly = new Map<Id, DbObject>();
  const pairs = model.objects.map((object): [DbObject, DbObject] => {
    const wasCopied = before.identities.has(object.id);
    const copy = wasCopied ? after.model.get(renamedId(object.id)) : undefined;
    const fields = copy ? carriedOver(object, before.model.get(object.id), copy) : object;
    const result = objectOf({
      ...(isObjectRecord(fields) ? fields : object),
      dependsOn: object.dependsOn.map((id) =>
        copy && id === schemaId(object.schema) ? schemaId(copy.schema) : renamedId(id),
      ),
      source: object.source && renamedId(object.source),
      ignored: object.ignored,
      shared: object.shared,
    });
    if (wasCopied || state.formerly.has(object.id))
      formerly.set(result.id, state.formerly.get(object.id) ?? original.require(object.id));
    return [object, result];
  });
  const objects = pairs.map(([, result]) => result).sort(byId);
  const replication = model.data.replication && afterRenames(model.data.replication, pairs);
  return { model: new Model({ ...model.data, objects, replication }), formerly };
}

async function run(
  state: Renamed,
  renames: readonly Rename[],
  original: Model,
  open: OpenWorkspace,
): Promise<Renamed> {
  if (renames.length === 0) return state;
  const { model } = state;
  const renamedObjects = renames
    .filter(({ creates }) => !creates)
    .flatMap(({ object }) => [object, ...(isSchema(object) ? model.dependents(object.id) : [])]);
  const roots = reachOf(renamedObjects, model);
  const starts = [
    ...model.getAll([...roots, ...mentionedBy(open, model)]),
    ...model.ofKind('schema'),
  ];
  const copied = withNeeds(model, starts, (part) => roots.has(model.rootOf(part).id));
  const statements = renames.flatMap((rename) => rename.statements);
  const workspace = await open([
    ...freeingSchemaNames(renames, model),
    ...state.renames.filter(({ creates }) => creates).flatMap((rename) => rename.statements),
    ...creationOf(model, copied).map(({ sql }) => sql),
  ]);
  try {
    const before = await read(workspace);
    await workspace.run(statements).catch((error: unknown) => explainFailure(error, statements));
    const after = await read(workspace);
    return {
      renames: [...state.renames, ...renames],
      ...withChangesOfCopy(state, original, before, after),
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
  const runRound = async (round: readonly Located[]): Promise<void> => {
    const renames = declaredRenames(round, state.model, desired, state.renames);
    const all = withNewSchemasFirst(renames, state.renames, state.model, desired);
    state = await run(state, all, current, open);
  };
  const [ofSchemas = [], ...rounds] = inRounds(declared);
  // An extension whose schema is renamed has no need to move.
  await runRound(ofSchemas);
  if (state.model.ofKind('extension').some(hasMoved)) {
    // Only the reconciled model says whether the file has a say in where an extension is.
    const reconciled = reconcile(state.model, wanted);
    const moves = extensionMoves(state.model, reconciled);
    state = await run(state, moves, current, open);
    state = {
      ...state,
      model: state.model.withObjects(withNewSchemas(state.model.objects, moves, reconciled)),
    };
  }
  for (const round of rounds) await runRound(round);
  return run(state, followingRenames(current, state, desired), current, open);
}
