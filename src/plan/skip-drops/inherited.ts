// A new partition or child has to get the columns, checks and indexes that stay on its parent,
// although the file does not know of them. The plan database says what its copies look like.
import { creationOf } from '../../diff/creation.js';
import { withNeeds } from '../../model/closure.js';
import type { Model } from '../../model/model.js';
import { isSame, type DbObject, type Id } from '../../model/object.js';
import { ancestorsOf, descendantsOf, linkOf } from '../../objects/partition/tree.js';
import type { OpenWorkspace } from '../../plandb/workspace.js';
import { mentionedBy } from '../rehearsal/rehearsal.js';
import { explainFailure } from '../rehearsal/run-steps.js';

/** Creates the table with nothing but what it inherits. */
function bareChildSql(id: Id<'table'>, model: Model): string {
  const { ref, attrs } = model.require(id);
  const link = linkOf(id, model);
  if (link?.kind !== 'partition')
    return `CREATE TABLE ${ref} () INHERITS (${link?.attrs.parents.join(', ')})`;
  const key = attrs.partitionKey ? ` PARTITION BY ${attrs.partitionKey}` : '';
  return `CREATE TABLE ${ref} PARTITION OF ${link.attrs.parent} ${link.attrs.bound}${key}`;
}

/** The tables that come to lie below one with kept parts, parents first. */
function joiningTables(current: Model, wanted: Model, kept: ReadonlySet<Id>): Id<'table'>[] {
  const holders = new Set(wanted.getAll(kept).map((object) => wanted.rootOf(object).id));
  const parentsIn = (id: Id, model: Model): unknown => linkOf(id, model)?.dependsOn;
  const joining = wanted
    .ofKind('table')
    .map(({ id }) => id)
    .filter((id) => !isSame(parentsIn(id, current), parentsIn(id, wanted)))
    .filter((id) => ancestorsOf(id, wanted).some((above) => holders.has(above)));
  const depth = (id: Id): number => ancestorsOf(id, wanted).length;
  const all = new Set(joining.flatMap((id) => [id, ...descendantsOf(id, wanted)]));
  return [...all].sort((a, b) => depth(a) - depth(b));
}

/** The copies of `kept` parts that `wanted` lacks. */
export async function inheritedByNewChildren(
  current: Model,
  wanted: Model,
  kept: ReadonlySet<Id>,
  open: OpenWorkspace,
): Promise<DbObject[]> {
  const joining = kept.size > 0 ? joiningTables(current, wanted, kept) : [];
  if (joining.length === 0) return [];
  const above = new Set<Id>(joining.flatMap((id) => ancestorsOf(id, wanted)));
  for (const id of joining) above.delete(id);
  const schemas = wanted.ofKind('schema');
  const copied = withNeeds(
    wanted,
    [...wanted.getAll([...above, ...mentionedBy(open, wanted)]), ...schemas],
    (part) => kept.has(part.id) && above.has(wanted.rootOf(part).id),
  );
  const statements = joining.map((id) => bareChildSql(id, wanted));
  const workspace = await open(creationOf(wanted, copied).map(({ sql }) => sql));
  try {
    await workspace.run(statements).catch((error: unknown) => explainFailure(error, statements));
    const read = await workspace.read();
    const isFromKept = (part: DbObject | undefined): boolean =>
      part?.parent !== undefined &&
      (kept.has(part.id) || isFromKept(read.get(part.source)) || isFromKept(read.get(part.parent)));
    const parts = joining.flatMap((id) => read.descendants(id));
    return parts.filter((part) => !wanted.has(part.id) && isFromKept(part));
  } finally {
    await workspace.close();
  }
}
