// Decides which `using` and `from … using` directive converts each column in this plan.
import { append } from '../../common/collections.js';
import { PgSchemaError } from '../../common/errors.js';
import type { Directive } from '../../model/directive.js';
import type { Model } from '../../model/model.js';
import { partId, type Id } from '../../model/object.js';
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
  readonly chosen: ReadonlyMap<Id, Directive>;
  /** By column id, what the user should hear if the plan retypes it. */
  readonly notes: ReadonlyMap<Id, string>;
}

/** A column that is there before and after, with its own directives and its parents'. */
interface Candidate {
  readonly old: Column;
  readonly wanted: Column;
  readonly directives: readonly Directive[];
}

const namesakeIn = (table: Id, name: string): Id<'column'> => partId('column', table, name);
const changesType = ({ old, wanted }: Candidate): boolean => old.attrs.type !== wanted.attrs.type;

/** The column's own directives, or else those of its nearest parents that have any. */
function directivesAbove(
  table: Id,
  name: string,
  written: ReadonlyMap<Id, Directive[]>,
  model: Model,
): Directive[] {
  const parents = linkOf(table, model)?.dependsOn ?? [];
  return (
    written.get(namesakeIn(table, name)) ??
    parents.flatMap((parent) => directivesAbove(parent, name, written, model))
  );
}

/** A table that joins or leaves a parent is converted on its own, by the parent's directive. */
function candidatesOf(located: readonly Located[], current: Model, desired: Model): Candidate[] {
  const written = new Map<Id, Directive[]>();
  const reached = new Set<Id<'column'>>();
  for (const { directive, object } of located) {
    if (directive.type !== 'using' && directive.type !== 'from') continue;
    append(written, object.id, directive);
    const table = desired.rootOf(object).id;
    const children = [...descendantsOf(table, current), ...descendantsOf(table, desired)];
    for (const member of [table, ...children]) reached.add(namesakeIn(member, object.name));
  }
  return [...reached].flatMap((id) => {
    const old = current.get(id);
    const wanted = desired.get(id);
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
    hint:
      'Keep one, or pin each to the type that it converts from: ' +
      '-- pgschema:from TYPE using EXPR',
  });
}

/** The directives whose type has to be looked up in the plan database. Most plans have none. */
function withUnclearType(candidate: Candidate, current: Model): Directive[] {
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
    return (
      `${old.ref} stays of type ${type}, so its directive runs whenever that type is rebuilt. ` +
      `Take it out after this apply.`
    );
  if (chosen) return undefined;
  const bare = directives.find((directive) => directive.type === 'using');
  if (bare)
    return (
      `The using directive of ${old.ref} does not run, because its declared type stays the same. ` +
      `If it should, write: -- pgschema:from ${type} using ${bare.value}`
    );
  const pinned = directives.map(({ fromType }) => fromType).join(' or ');
  return (
    `The directive that converts ${old.ref} from ${pinned} does not run, ` +
    `because its type is ${type}.`
  );
}

export async function chooseConversions(
  located: readonly Located[],
  current: Model,
  desired: Model,
  open: OpenWorkspace,
): Promise<Conversions> {
  const candidates = candidatesOf(located, current, desired);
  const unclear = candidates.flatMap((candidate) => withUnclearType(candidate, current));
  const resolved = await resolveTypes(unclear, current, open);
  const chosen = new Map<Id, Directive>();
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

  // A column of a table's row type changes with that table, although its type keeps its name.
  const converted = candidates.filter(
    (candidate) => changesType(candidate) && chosen.has(candidate.old.id),
  );
  const holders = new Set(
    converted.flatMap(({ old }) => columnsHolding(current.rootOf(old), current)),
  );
  for (const candidate of candidates) if (holders.has(candidate.old)) choose(candidate, true);

  const notes = new Map<Id, string>();
  for (const candidate of candidates) {
    const { old, wanted } = candidate;
    // The parent's note covers the children that stay with it.
    if (wanted.source && wanted.source === old.source) continue;
    const note = noteOn(candidate, chosen.get(candidate.old.id));
    if (note) notes.set(candidate.old.id, note);
  }
  return { chosen, notes };
}
