// Rehearses a draft on a copy of the current schema, and drafts it again with what that showed.
import { PgSchemaError } from '../../common/errors.js';
import { describeId } from '../../model/fingerprint.js';
import type { Model } from '../../model/model.js';
import { isSame, type DbObject, type Id } from '../../model/object.js';
import { PRINTED } from '../../model/spelling.js';
import { partToCopy } from '../../objects/questions/copying.js';
import { formOf } from '../../objects/partition/stored-forms.js';
import { isOnlyIfStated } from '../../objects/questions/stated.js';
import { References } from '../../objects/references.js';
import { parseMoves } from '../../objects/rows/when-created.js';
import type { OpenWorkspace } from '../../plandb/workspace.js';
import { draftPlan, type Draft } from '../draft.js';
import { lookUp, objectOf } from '../file/records.js';
import { reachOf } from '../renames/run.js';
import { freeingSchemaNames } from '../renames/schemas.js';
import type { Planned } from '../steps.js';
import { slowBehindLocks } from './observed.js';
import { mentionedBy, missedIds, rehearse, reloaded } from './rehearsal.js';
import { REHEARSAL_HINT } from './run-steps.js';
import { withUnrehearsedMarked } from './unrehearsed.js';

function differsOnlyInSql(a: DbObject | undefined, b: DbObject | undefined): boolean {
  const rest = ({ attrs }: DbObject): string =>
    JSON.stringify(
      attrs,
      (key, value: unknown) => (PRINTED.has(key) && value !== undefined) || value,
    );
  return a !== undefined && b !== undefined && !isSame(a.attrs, b.attrs) && rest(a) === rest(b);
}

/** Drafts it again, taking these attributes as another spelling of the desired ones. */
function respelled({ request, renamed }: Draft, spellings: readonly DbObject[]): Draft {
  const byId = new Map(spellings.map(({ id, attrs }) => [id, attrs]));
  const objects = request.desired.objects.map((object) =>
    byId.has(object.id) ? objectOf({ ...object, attrs: byId.get(object.id) }) : object,
  );
  return draftPlan({ ...request, desired: request.desired.withObjects(objects) }, renamed);
}

/** What the expressions of the plan's directives name. */
function namedByDirectives({ request: { desired, expressions = {} } }: Draft): Id[] {
  const references = new References(desired);
  const all = Object.values(expressions).flatMap((byColumn) => Object.entries(byColumn));
  return all.flatMap(([column, expression]) => {
    const table = lookUp(desired, column)?.parent;
    return table ? references.in(expression, table) : [];
  });
}

/** What the plan is rehearsed on, under its old names, and the roots that it is judged by. */
function copyFor(
  draft: Draft,
  original: Model,
  open: OpenWorkspace,
): { copy: Model; roots: Set<Id>; outside: string[]; setup: string[] } {
  const { current, desired } = draft.request;
  const { formerly, renames } = draft.renamed;
  const showingRenames: DbObject[] = [];
  for (const [id, old] of formerly) {
    const object = current.require(id);
    if (old.ref !== object.ref || !isSame(old.attrs, object.attrs)) showingRenames.push(object);
  }
  const touched = new Set([...draft.diff.changes.keys(), ...reachOf(showingRenames, current)]);
  const moves = Object.values(draft.request.expressions?.['when-created'] ?? {}).flatMap(
    parseMoves,
  );
  for (const id of moves.flatMap(({ names }) => names)) touched.add(id);
  const references = new References(desired);
  const { objects, roots, outside } = partToCopy(
    touched,
    [
      ...moves.flatMap(({ sql }) => [
        ...references.in(sql, 'table:'),
        ...new References(current).in(sql, 'table:'),
      ]),
      ...namedByDirectives(draft),
      ...mentionedBy(open, current),
    ],
    current,
    desired,
  );
  const ids = new Set([
    ...objects.map(({ id }) => formerly.get(id)?.id ?? id),
    ...renames.map(({ object }) => object.id),
  ]);
  return {
    copy: original.withObjects(original.objects.filter(({ id }) => ids.has(id))),
    roots,
    outside,
    setup: freeingSchemaNames(renames, original),
  };
}

function notArrived(ids: readonly Id[], after: Model, desired: Model): PgSchemaError {
  const state = (id: Id): string => {
    if (!after.has(id)) return 'is missing';
    return desired.has(id) ? `is ${JSON.stringify(after.get(id)?.attrs)}` : 'is left over';
  };
  return new PgSchemaError(
    'rehearsal',
    'the plan did not arrive at the desired schema in rehearsal',
    {
      details: ids.map((id) => `${describeId(id)} ${state(id)}`),
      hint: REHEARSAL_HINT,
    },
  );
}

/** `spellings` turned out to be other spellings of desired objects. The `settled` are left out. */
async function rehearseOnce(
  draft: Draft,
  original: Model,
  open: OpenWorkspace,
  settled: ReadonlySet<Id>,
): Promise<{ spellings: DbObject[]; planned: readonly Planned[] }> {
  const { desired, current } = draft.request;
  const { roots, ...copy } = copyFor(draft, original, open);
  const isOpen = (id: Id): boolean => draft.diff.changes.has(id) && !settled.has(id);
  // The copy has the old names, so a text that looks like the desired one means another object.
  const showsRename = (id: Id): boolean =>
    !isSame((draft.renamed.formerly.get(id) ?? current.get(id))?.attrs, current.get(id)?.attrs);
  const reworded = [...draft.diff.changes.keys()].filter(
    (id) => isOpen(id) && !showsRename(id) && differsOnlyInSql(current.get(id), desired.get(id)),
  );
  const { before, after, planned } = await rehearse(
    copy,
    draft.planned,
    desired,
    open,
    reworded.length > 0,
  );

  // The target may hold a form that becomes the desired one just by being loaded again. The copy
  // keeps some forms exactly, so those are loaded once more.
  const exact = reworded.filter((id) => formOf(current.get(id)) !== undefined);
  const loosened = exact.length > 0 ? await reloaded(exact, current, open) : undefined;
  const unchanged = reworded.filter((id) =>
    isSame((exact.includes(id) ? loosened : before)?.get(id)?.attrs, desired.get(id)?.attrs),
  );
  if (unchanged.length > 0)
    return { spellings: unchanged.map((id) => current.require(id)), planned };

  // A copy has no owners of the target's, and its server has roles that the target lacks.
  const isJudged = (object: DbObject, model: Model): boolean =>
    roots.has(model.rootOf(object).id) &&
    (!isOnlyIfStated(object) || draft.diff.changes.has(object.id));
  // Or the desired form may become another when it is loaded.
  const missed = missedIds(after, desired, isJudged);
  const suspects = missed.filter((id) => differsOnlyInSql(after.get(id), desired.get(id)));
  const again = suspects.length > 0 ? await reloaded(suspects, desired, open) : undefined;
  const reprints = suspects.filter((id) => isSame(again?.get(id)?.attrs, after.get(id)?.attrs));
  const wrong = missed.filter((id) => !reprints.includes(id));
  if (wrong.length > 0) throw notArrived(wrong, after, desired);
  // What the plan leaves alone stays as the target has it, however the copy prints it.
  return { spellings: reprints.filter(isOpen).map((id) => after.require(id)), planned };
}

/** The draft with the steps that proved slow ahead of other locks, if that changes the order. */
function reordered(draft: Draft, observed: readonly Planned[]): Draft | undefined {
  const slow = draft.request.slow ? [] : slowBehindLocks(draft.planned, observed);
  if (slow.length === 0) return undefined;
  const again = draftPlan({ ...draft.request, slow: new Set(slow) }, draft.renamed);
  return again.planned.some(({ step }, at) => step.sql !== observed[at]?.step.sql)
    ? again
    : undefined;
}

/**
 * The draft must arrive at the desired schema, or at another spelling of it. The steps of the
 * result show the locks and hazards that were seen.
 */
export async function verify(first: Draft, original: Model, open: OpenWorkspace): Promise<Draft> {
  const settled = new Set<Id>();
  let draft = first;
  while (draft.planned.length > 0) {
    const { spellings, planned } = await rehearseOnce(draft, original, open, settled);
    for (const { id } of spellings) settled.add(id);
    const next = spellings.length > 0 ? respelled(draft, spellings) : reordered(draft, planned);
    if (!next) return withUnrehearsedMarked({ ...draft, planned }, open);
    draft = next;
  }
  return draft;
}
