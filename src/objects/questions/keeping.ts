// What `--skip-drops` has to know of the kinds: which removals are no drops, what can be kept
// inside an object, and what cannot stand beside what the file has.
import { compareText } from '../../common/collections.js';
import { counted } from '../../common/words.js';
import type { Model } from '../../model/model.js';
import { idAs, isKind, isSame, type DbObject, type Id } from '../../model/object.js';
import { ident, literal } from '../../sql/quote.js';
import type { Privileges } from '../privilege/privileges.js';
import { labelOf, namesHeldBy } from '../registry.js';
import { withKeptRows } from '../rows/kept.js';
import type { Attribute } from '../type/shape.js';
import { fieldsOf } from './renaming.js';

/** Something that the file no longer has. */
export interface SkippedDrop {
  /** Such as `table`, `column` or `enum label`. */
  readonly type: string;
  readonly name: string;
}

/** PUBLIC has these rights from the start, so a file lacks them only if it revokes them. */
function isBuiltInGrant(grant: DbObject, model: Model): boolean {
  if (grant.name !== 'PUBLIC' || !isKind(grant, 'grant', 'constructor_grant')) return false;
  return !isKind(model.rootOf(grant), 'table', 'view', 'materialized_view', 'sequence');
}

/** The column of a view that a comment or grant is on. */
function fieldOf(part: DbObject): string | undefined {
  if (part.kind === 'comment') return part.facts.field;
  return part.kind === 'grant' ? part.facts.column : undefined;
}

const isPrimaryKey = (object: DbObject): boolean =>
  object.kind === 'constraint' && object.attrs.type === 'primary key';

/** Whether a primary key or identity that stays needs this `NOT NULL`. */
function isImplied(notNull: DbObject, current: Model, wanted: Model): boolean {
  const identity = idAs('identity', notNull.id);
  if (current.has(identity) && !wanted.has(identity)) return true;
  const users = notNull.parent ? current.dependents(notNull.parent) : [];
  return users.some((user) => isPrimaryKey(user) && !wanted.has(user.id));
}

/** Whether the lack of this part is a part of how the file defines its parent. */
export function goesByDefinition(part: DbObject, current: Model, wanted: Model): boolean {
  const parent = wanted.get(part.parent);
  if (!parent) return false;
  if (part.kind === 'not_null') return !isImplied(part, current, wanted);
  const field = isKind(parent, 'view', 'materialized_view') ? fieldOf(part) : undefined;
  if (field !== undefined && !fieldsOf(parent).includes(field)) return true;
  return (
    isKind(part, 'default', 'domain_default', 'ownership', 'trigger_copy') ||
    isKind(part, 'partition', 'inheritance', 'typed') ||
    isBuiltInGrant(part, current)
  );
}

/** The same part, for a table that no longer inherits it. */
export function asOwnPart(part: DbObject): DbObject {
  const dependsOn = part.dependsOn.filter((id) => id !== part.source);
  const own = { ...part, dependsOn, source: undefined };
  return own.kind === 'column' ? { ...own, facts: { ...own.facts, local: true } } : own;
}

/** The wanted items, with each old one that they lack after the one that it followed. */
function merged<Item>(
  old: readonly Item[],
  wanted: readonly Item[],
  key: (item: Item) => string,
): { all: Item[]; kept: Item[] } {
  const all = [...wanted];
  const kept: Item[] = [];
  let next = 0;
  for (const item of old) {
    const at = all.findIndex((other) => key(other) === key(item));
    if (at >= 0) {
      next = at + 1;
    } else {
      all.splice(next++, 0, item);
      kept.push(item);
    }
  }
  return { all, kept };
}

export interface WithKeptItems {
  readonly object: DbObject;
  readonly skipped: readonly SkippedDrop[];
}

function withKeptAttributes(from: DbObject<'composite'>, to: DbObject<'composite'>): WithKeptItems {
  const typed = ({
    attrs,
    facts,
  }: DbObject<'composite'>): { attribute: Attribute; bareType: string }[] =>
    attrs.attributes.map((attribute, at) => ({ attribute, bareType: facts.bareTypes[at] ?? '' }));
  const { all, kept } = merged(typed(from), typed(to), ({ attribute }) => attribute.name);
  return {
    object: {
      ...to,
      attrs: { attributes: all.map(({ attribute }) => attribute) },
      facts: { ...to.facts, bareTypes: all.map(({ bareType }) => bareType) },
      dependsOn: [...new Set([...to.dependsOn, ...from.dependsOn])],
    },
    skipped: kept.map(({ attribute }) => ({
      type: 'attribute',
      name: `${to.ref}.${ident(attribute.name)}`,
    })),
  };
}

function withKeptPrivileges<Holder extends DbObject<'grant' | 'default_privilege'>>(
  held: Privileges,
  to: Holder,
): WithKeptItems {
  const wanted = to.attrs.privileges;
  const names = Object.keys({ ...held, ...wanted }).sort(compareText);
  const privileges = Object.fromEntries(
    names.map((name) => [name, held[name] === true || wanted[name] === true]),
  );
  const skipped = names
    .filter((name) => privileges[name] !== wanted[name])
    .map((name) => (name in wanted ? `GRANT OPTION FOR ${name}` : name))
    .map((name) => ({ type: labelOf(to), name: `${name} on ${to.ref}` }));
  return { object: { ...to, attrs: { privileges } }, skipped };
}

/** The file's object with the labels, attributes, privileges or rows that only the old one has. */
export function withKeptItems(
  from: DbObject,
  to: DbObject,
  current: Model,
  wanted: Model,
): WithKeptItems | undefined {
  if (from.kind === 'data' && to.kind === 'data') {
    const found = withKeptRows(from, to, current, wanted);
    const count = found?.count ?? 0;
    const skipped =
      count > 0 ? [{ type: 'data', name: `${counted(count, 'row')} of ${to.ref}` }] : [];
    return found && { object: found.object, skipped };
  }
  if (isSame(from.attrs, to.attrs)) return undefined;
  if (from.kind === 'enum' && to.kind === 'enum') {
    const { all, kept } = merged(from.attrs.labels, to.attrs.labels, (label) => label);
    const skipped = kept.map((one) => ({ type: 'label', name: `${literal(one)} of ${to.ref}` }));
    return { object: { ...to, attrs: { labels: all } }, skipped };
  }
  if (from.kind === 'composite' && to.kind === 'composite') return withKeptAttributes(from, to);
  if (from.kind === 'grant' && to.kind === 'grant' && !isBuiltInGrant(from, current))
    return withKeptPrivileges(from.attrs.privileges, to);
  if (from.kind !== 'default_privilege' || to.kind !== 'default_privilege') return undefined;
  const mayRevoke = Object.keys(to.facts.builtIn).length > 0;
  return mayRevoke ? undefined : withKeptPrivileges(from.attrs.privileges, to);
}

/** The names that it cannot share. Overloads share theirs, and differ in their arguments. */
export function exclusiveNamesOf(object: DbObject): readonly string[] {
  if (!isKind(object, 'function', 'procedure', 'aggregate', 'operator')) return namesHeldBy(object);
  return [`signature ${object.id.slice(object.kind.length)}`];
}

/** Why a kept object cannot stand beside the file's, if it is for more than its name. */
export function conflictOf(kept: DbObject, wanted: Model): string | undefined {
  const parent = wanted.get(kept.parent);
  if (!parent || kept.source) return undefined;
  if (isPrimaryKey(kept)) {
    const other = wanted.children(parent.id).find(isPrimaryKey);
    return other && `the file has the primary key ${other.ref}`;
  }
  if (kept.kind !== 'identity' || parent.kind !== 'column') return undefined;
  const hasOtherValues = parent.attrs.generated || wanted.has(idAs('default', parent.id));
  return hasOtherValues ? `the file gives ${parent.ref} a default or an expression` : undefined;
}

/** Whether it goes without saying once the others are listed, as a serial's sequence does. */
export function comesWithKept(object: DbObject, kept: ReadonlySet<Id>, current: Model): boolean {
  const ownership = object.kind === 'sequence' && current.get(idAs('ownership', object.id));
  const holders = [object.parent, object.source, ...(ownership ? ownership.dependsOn : [])];
  return holders.some((id) => id !== undefined && kept.has(id));
}

/** Warns of a kept column that code written for the file cannot know about. */
export function cautionAbout(kept: DbObject, current: Model): string | undefined {
  if (kept.kind !== 'column' || kept.attrs.generated) return undefined;
  const parts = current.children(kept.id);
  const isRequired = parts.some(({ kind }) => kind === 'not_null');
  if (!isRequired || parts.some((part) => isKind(part, 'default', 'identity'))) return undefined;
  return `The column ${kept.ref} stays NOT NULL with no default, so an INSERT without it fails.`;
}
