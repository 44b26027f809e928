// The objects of a schema, and the ids that name them. Plain data, so they survive JSON.
import { compareText } from '../common/collections.js';
import { ident } from '../sql/quote.js';

/**
 * The shape of every kind of object, by the kind's name. Each kind adds its own line from its own
 * file, so that this folder needs to know none of them.
 */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type
export interface Shapes {}

export type KindName = keyof Shapes;

/** Made of names, such as `column:loans.due_at`, so it is equal in equal schemas. */
export type Id<Name extends string = string> = `${Name}:${string}`;

/** An object of these kinds, or of any kind. Testing its `kind` narrows it. */
export type DbObject<Name extends KindName = KindName> = Shapes[Name];

/** An object as it stands in a plan file or a JSON dump, where it may be of any kind. */
export interface ObjectRecord<Attrs = unknown, Facts = unknown> {
  readonly id: string;
  readonly kind: string;
  /** Empty for the one schema in scope, and for objects that live in no schema. */
  readonly schema: string;
  readonly name: string;
  /** How SQL names it: `loans`, `loans.due_at`, `fee(integer)`, `own_rows ON loans`. */
  readonly ref: string;
  /** The object that it belongs to and is dropped with. */
  readonly parent?: string;
  /** What it needs besides its parent. */
  readonly dependsOn: readonly string[];
  /** The column, constraint or index of a parent table that it is inherited from. */
  readonly source?: string;
  /** What is managed. Two objects with equal ids and attributes are the same. */
  readonly attrs: Attrs;
  /** What planning needs to know but does not manage. Never compared. */
  readonly facts: Facts;
  readonly owner?: string;
  /** Not managed: named by the ignore file, part of something that is, or `outside`. */
  readonly ignored?: true;
  /** Also used outside the scope, like an extension: never dropped, and not fingerprinted. */
  readonly shared?: true;
  /**
   * Ignored, and left out of copies: a partition or child in another schema, its parts, or a
   * foreign table's link to its parent.
   */
  readonly outside?: true;
  /**
   * Managed, but neither it nor its parts are fingerprinted: earlier plan files do not list its
   * kind. So `apply` sees no drift in it, and its steps must be safe to run twice.
   */
  readonly unfingerprinted?: true;
}

/** An object of one kind, which may or may not have a parent. */
export interface Shape<Name extends KindName, Attrs, Facts> extends ObjectRecord<Attrs, Facts> {
  readonly id: Id<Name>;
  readonly kind: Name;
  readonly parent?: Id;
  readonly dependsOn: readonly Id[];
  readonly source?: Id<Name>;
}

/** A table, view, type, routine or the like, which is part of no other object. */
export interface Root<Name extends KindName, Attrs, Facts = null> extends Shape<
  Name,
  Attrs,
  Facts
> {
  readonly parent?: undefined;
}

/** A column, default, constraint, grant, comment or the like, which belongs to a `Parent`. */
export interface Part<
  Name extends KindName,
  Parent extends string,
  Attrs,
  Facts = null,
> extends Shape<Name, Attrs, Facts> {
  readonly parent: Id<Parent>;
}

export function needsOf(object: DbObject): readonly Id[] {
  return object.parent ? [object.parent, ...object.dependsOn] : object.dependsOn;
}

/** The id of the object of another kind that has the same name, such as a column's default. */
export function idAs<Name extends KindName>(kind: Name, id: Id): Id<Name> {
  return `${kind}:${id.slice(id.indexOf(':') + 1)}`;
}

/** The id of a part of a table, view or domain, such as `column:loans.due_at`. */
export function partId<Name extends KindName>(kind: Name, parent: Id, name: string): Id<Name> {
  return `${idAs(kind, parent)}.${ident(name)}`;
}

export function isIdOf<Name extends KindName>(kind: Name, id: string): id is Id<Name> {
  return id.startsWith(kind) && id[kind.length] === ':';
}

export function isKind<Name extends KindName>(
  object: DbObject | undefined,
  ...kinds: Name[]
): object is DbObject<Name> {
  return kinds.some((kind) => object?.kind === kind);
}

export function byId(a: DbObject, b: DbObject): number {
  return compareText(a.id, b.id);
}

const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null;

/** Most objects that are equal can be seen to be without writing them out. */
function isPlainlySame(a: unknown, b: unknown): boolean {
  if (a === b) return true;
  if (!isRecord(a) || !isRecord(b) || Array.isArray(a) !== Array.isArray(b)) return false;
  const keys = Object.keys(b);
  let at = 0;
  for (const key in a) {
    if (a[key] === undefined) continue;
    while (at < keys.length && b[keys[at] ?? ''] === undefined) at++;
    if (keys[at++] !== key || !isPlainlySame(a[key], b[key])) return false;
  }
  for (; at < keys.length; at++) if (b[keys[at] ?? ''] !== undefined) return false;
  return true;
}

/** Whether they are equal as JSON. */
export function isSame(a: unknown, b: unknown): boolean {
  return isPlainlySame(a, b) || JSON.stringify(a) === JSON.stringify(b);
}

export const isId = (text: string): text is Id => text.includes(':');

/** Whether it counts in dumps and fingerprints. */
export function isManaged(object: DbObject): boolean {
  return !object.ignored && !object.shared;
}
