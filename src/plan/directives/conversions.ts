// Decides which `using` and `from … using` directive converts each column in this plan.
import { append } from '../../common/collections.js';
import { PgSchemaError } from '../../common/errors.js';
import type { Directive } from '../../model/directive.js';
import type { Model } from '../../model/model.js';
import { partId } from '../../model/object.js';
import type { Column } from '../../objects/column/shape.js';
import { descendantsOf, linkOf } from '../../objects/partition/tree.js';
import { columnsHolding } from '../../objects/type/common.js';
import type { OpenWorkspace } from '../../plandb/workspace.js';
import { shortType } from '../../sql/canonical.js';
import { namesIn } from '../../sql/mentions.js';
import type { Located } from './locate.js';
import { resolveTypes } from './pinned-types.js';

export interface Conversions {
  /** By column id, the directive that converts it if the plan retypes it. */
  readonly chosen: ReadonlyMap<string, Directive>;
  /** By column id, what the user should hear if the plan retypes it. */
  readonly notes: ReadonlyMap<string, string>;
}

/** A column that is there before and after, with the directives on it and on its parents' columns. */
interface Candidate {
  readonly old: Column;
  readonly wanted: Column;
  readonly directives: readonly Directive[];
}

const namesakeIn = (table: string, name: string): string => partId('column', table, name);
const changesType = ({ old, wanted }: Candidate): boolean => old.attrs.type !== wanted.attrs.type;

/** The column's own directives, or else those of its nearest parents that have any. */
function directivesAbove(
  table: string,
  name: string,
  written: ReadonlyMap<string, Directive[]>,
  model: Model,
): Directive[] {
  const parents = linkOf(table, model)?.dependsOn ?? [];
  return (
    written.get(namesakeIn(table, name)) ??
    parents.flatMap((parent) => directivesAbove(parent, name, written, model))
  );
}

/** A table that joins or leaves a parent is converted on its own, so it needs the parent's directive too. */
function candidatesOf(located: readonly Located[], current: Model, desired: Model): Candidate[] {
  const written = new Map<string, Directive[]>();
  const reached = new Set<string>();
  for (const { directive, object } of located.filter(
    ({ directive: { type } }) => type === 'using' || type === 'from',
  )) {
    append(written, object.id, directive);
    const table = desired.rootOf(object).id;
    for (const member of [
      table,
      ...descendantsOf(table, current),
      ...descendantsOf(table, desired),
    ])
      reached.add(namesakeIn(member, object.name));
  }
  return [...reached].flatMap((id) => {
    const [old, wanted] = [current.get(id), desired.get(id)];
    if (!old || !wanted) return [];
    const table = desired.rootOf(wanted).id;
    const directives = new Set(
      [current, desired].flatMap((model) => directivesAbove(table, wanted.name, written, model)),
    );
    return [{ old, wanted, directives: [...directives] }];
  });
}

function onlyOne(directives: readonly Directive[], { ref }: Column): Directive | undefined {
  const other = directives.find(({ value }) => value !== directives[0]?.value);
  if (!other) return directives[0];
  throw new PgSchemaError('refused', `more than one using directive applies to ${ref}`, {
    location: other.location,
    details: directives.map(({ value }) => value),
    hint: 'Keep one, or pin each to the type that it converts from: -- pgschema:from TYPE using EXPR',
  });
}

/** The pinned types whose meaning matters to this plan. Most plans have none, and so ask the plan database nothing. */
function inDoubt(candidate: Candidate, current: Model): Directive[] {
  const { type } = candidate.old.attrs;
  const ownTypes = candidate.old.dependsOn.map((id) => current.get(id)?.name ?? '');
  return candidate.directives.filter(
    ({ fromType }) =>
      fromType !== undefined &&
      ![type, shortType(type)].includes(fromType) &&
      (changesType(candidate) || ownTypes.some((name) => namesIn(fromType).has(name))),
  );
}

function noteOn(candidate: Candidate, chosen: Directive | undefined): string | undefined {
  const { old, directives } = candidate;
  const type = shortType(old.attrs.type);
  if (chosen?.type === 'from' && !changesType(candidate))
    return `${old.ref} stays of type ${type}, so its directive runs whenever that type is rebuilt. Take it out after this apply.`;
  if (chosen) return undefined;
  const bare = directives.find((directive) => directive.type === 'using');
  if (bare)
    return `The using directive of ${old.ref} does not run, because its declared type stays the same. If it should, write: -- pgschema:from ${type} using ${bare.value}`;
  const pinned = directives.map(({ fromType }) => fromType).join(' or ');
  return `The directive that converts ${old.ref} from ${pinned} does not run, because its type is ${type}.`;
}

export async function chooseConversions(
  located: readonly Located[],
  current: Model,
  desired: Model,
  open: OpenWorkspace,
): Promise<Conversions> {
  const candidates = candidatesOf(located, current, desired);
  const doubtful = candidates.flatMap((candidate) => inDoubt(candidate, current));
  const resolved = await resolveTypes(doubtful, current, open);
  const chosen = new Map<string, Directive>();
  const choose = ({ old, directives }: Candidate, takesBare: boolean): void => {
    const spellings = [old.attrs.type, shortType(old.attrs.type)];
    const pinned = directives.filter(
      ({ fromType }) => fromType && spellings.includes(resolved.get(fromType) ?? fromType),
    );
    const bare = takesBare ? directives.filter(({ type }) => type === 'using') : [];
    const directive = onlyOne(pinned.length > 0 ? pinned : bare, old);
    if (directive) chosen.set(old.id, directive);
  };
  for (const candidate of candidates) choose(candidate, changesType(candidate));

  // A column that holds a table's rows changes with that table's columns, although its type keeps its name.
  const converted = candidates.filter(
    (candidate) => changesType(candidate) && chosen.has(candidate.old.id),
  );
  const holders = new Set(
    converted.flatMap(({ old }) => columnsHolding(current.rootOf(old), current)),
  );
  for (const candidate of candidates) if (holders.has(candidate.old)) choose(candidate, true);

  const notes = new Map<string, string>();
  // The parent's note speaks for the children that stay with it.
  for (const candidate of candidates.filter(
    ({ old, wanted }) => !wanted.source || wanted.source !== old.source,
  )) {
    const note = noteOn(candidate, chosen.get(candidate.old.id));
    if (note) notes.set(candidate.old.id, note);
  }
  return { chosen, notes };
}
