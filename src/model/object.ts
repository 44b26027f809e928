/**
 * One node of the schema graph: a table, but also each of its columns, defaults, constraints, grants and comments.
 * Plain data, so it survives JSON.
 */
export interface DbObject<Attrs = unknown, Facts = unknown> {
  /** Made of names, such as `column:loans.due_at`, so it is equal in equal schemas. */
  readonly id: string;
  readonly kind: string;
  /** Empty for the one schema in scope, and for objects that live in no schema. */
  readonly schema: string;
  readonly name: string;
  /** How SQL names it: `loans`, `loans.due_at`, `fee(integer)`, `own_rows ON loans`. */
  readonly ref: string;
  /** The object that it hangs on and cannot outlive. */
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
  /** Named by the ignore file, or hanging on something that is. */
  readonly ignored?: true;
  /** Ignored, and left out of copies: a partition or child in another schema, its parts, or a foreign table's link. */
  readonly outside?: true;
  /** Shared with what lies outside the scope, like an extension: never dropped, and no part of the fingerprint. */
  readonly shared?: true;
  /** Managed, but no part of the fingerprint: plan files of format 1.0.0 exist that do not list its kind. */
  readonly unfingerprinted?: true;
}

export function needsOf(object: DbObject): readonly string[] {
  return object.parent ? [object.parent, ...object.dependsOn] : object.dependsOn;
}

/** The id of the object of another kind that has the same name: a column's default, a table's row security. */
export function idAs(kind: string, id: string): string {
  return kind + id.slice(id.indexOf(':'));
}

export const byId = (a: DbObject, b: DbObject): number =>
  a.id < b.id ? -1 : a.id === b.id ? 0 : 1;

export function isSame(a: unknown, b: unknown): boolean {
  return a === b || JSON.stringify(a) === JSON.stringify(b);
}

/** Whether it counts in dumps and fingerprints. */
export function isManaged(object: DbObject): boolean {
  return !object.ignored && !object.shared;
}
