// What a kind may ask about the plan as a whole while it writes its steps.
import type { Directive } from '../model/directive.js';
import type { IgnoreRules } from '../model/ignore.js';
import type { LockLevel } from '../model/lock.js';
import type { Model } from '../model/model.js';
import { idAs, type DbObject, type Id } from '../model/object.js';
import { ready, type Milestone } from './milestones.js';

export type Operation = 'create' | 'alter' | 'replace' | 'drop';

/** What a kind may ask about the plan as a whole. */
export interface Context {
  readonly current: Model;
  readonly desired: Model;
  readonly major: number;
  readonly ignore: IgnoreRules;
  /** True for a dump or a copy, which is loaded into an empty database. */
  readonly fromScratch: boolean;
  /** True for a copy, which has to behave as the original does rather than read well. */
  readonly isCopy: boolean;
  /** The role that plans, if there is a target. */
  readonly user?: string;
  operation(id: Id | undefined): Operation | undefined;
  /** Created or replaced. */
  isNew(id: Id | undefined): boolean;
  /** Dropped or replaced. */
  dropsOld(id: Id | undefined): boolean;
  /** Altered so that what depends on it is rebuilt. */
  isRetyped(id: Id): boolean;
  /** False when it has to change inside a transaction with other steps. */
  mayBeOnline(id: Id): boolean;
  /** Whether another object of the current schema has a name that this one needs. */
  isNameTaken(object: DbObject): boolean;
  /** The old object under the name that it has from the moment that it is set aside. */
  asSetAside<Shape extends DbObject>(object: Shape): Shape;
  /** The object under the name that it has before the plan's renames. */
  formerly(object: DbObject): DbObject;
  /** The ids of the desired objects that an expression over this table seems to name. */
  namedIn(expression: string | undefined, table: Id): Id[];
  /** The ids of the current objects that have these names, and of all that those may reach. */
  reachedBefore(names: readonly string[]): Id[];
  keywordOf(object: DbObject): string;
  /** The names that no other object can have at the same time. */
  namesHeldBy(object: DbObject): readonly string[];
  directive(type: Directive['type'], column: { readonly id: Id }): string | undefined;
  /** The texts of all the directives of a type that apply. */
  directives(type: Directive['type']): string[];
  note(text: string): void;
}

/** The lock, unless the relation is new and nobody else can be using it. */
export function lockOn(relation: Id | undefined, lock: LockLevel, context: Context): LockLevel {
  return context.isNew(relation) ? 'NONE' : lock;
}

/** The objects that an expression reads are ready, and the columns among them are backfilled. */
export function evaluable(ids: readonly Id[], context: Context): Milestone[] {
  const backfilled = ids.filter((id) => context.directive('backfill', { id }) !== undefined);
  return [...ids, ...backfilled.map((id) => idAs('not_null', id))].map(ready);
}
