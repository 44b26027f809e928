import type { Directive } from '../model/directive.js';
import type { Hazard } from '../model/hazard.js';
import type { IgnoreRules, IgnoreSection } from '../model/ignore.js';
import type { LockLevel } from '../model/lock.js';
import type { Model } from '../model/model.js';
import type { DbObject } from '../model/object.js';
import type { Backfill, Probe, HelperObject } from '../model/plan-step.js';
import type { Reading } from './reading/reading.js';

export type Operation = 'create' | 'alter' | 'replace' | 'drop';

/** One statement and its place in the order. The steps that a kind gives for one object run in turn. */
export interface Step {
  /** Without its semicolon. Empty when there is nothing to run. */
  readonly sql: string;
  readonly lock?: LockLevel;
  readonly hazards?: readonly Hazard[];
  readonly probes?: readonly Probe[];
  readonly backfill?: Backfill;
  readonly scaffold?: HelperObject;
  /** `alone` is outside any transaction. `scan` reads a table under a weak lock, so it keeps apart from strong ones. */
  readonly run?: 'alone' | 'scan';
  /** What follows from it must wait for a later transaction. */
  readonly commits?: boolean;
  /** It only makes sense on the target. */
  readonly unrehearsed?: boolean;

  /** Milestones, besides those that follow from the object's edges. */
  readonly needs?: readonly string[];
  readonly makes?: readonly string[];
  /** Like `needs` and `makes`, but given up where they would close a ring. */
  readonly prefers?: readonly string[];
  readonly precedes?: readonly string[];
  /** Steps with the same tie commit together. */
  readonly commitsWith?: string;
  /** The object is ready after this step, and not only after the last. */
  readonly completes?: boolean;
  /** The old object stops using what it depends on with this step, and not only with the last. */
  readonly releases?: boolean;
  /** This step takes the object's name, and not the first. */
  readonly claims?: boolean;
  /** The old object may be gone for a while before this step brings it back. */
  readonly mayLag?: boolean;
  /** It calls routines, so what their bodies name should be there. */
  readonly evaluates?: boolean;

  /** The statement that makes this `ready` or `gone` milestone does this step's work too. */
  readonly during?: string;
  /** That statement can do this step's work, if nothing has to come between the two. */
  readonly foldsInto?: string;
  /** The statement with the objects that were folded into it. */
  readonly withFolded?: (parts: readonly DbObject[]) => string;
}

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
  operation(id: string | undefined): Operation | undefined;
  /** Created or replaced. */
  isNew(id: string | undefined): boolean;
  /** Dropped or replaced. */
  dropsOld(id: string | undefined): boolean;
  /** Altered so that what depends on it is rebuilt. */
  isRetyped(id: string): boolean;
  /** False when it has to change inside a transaction with other steps. */
  mayBeOnline(id: string): boolean;
  /** Whether another object of the current schema has a name that this one needs. */
  isNameTaken(object: DbObject): boolean;
  /** The old object under the name that it has from the moment that it is set aside. */
  asSetAside<Shape extends DbObject>(object: Shape): Shape;
  /** The object under the name that it has before the plan's renames. */
  formerly(object: DbObject): DbObject;
  /** The ids of the desired objects that an expression over this table seems to name. */
  namedIn(expression: string | undefined, table: string): string[];
  keywordOf(object: DbObject): string;
  /** The names that no other object can have at the same time. */
  namesHeldBy(object: DbObject): readonly string[];
  directive(type: Directive['type'], column: Pick<DbObject, 'id'>): string | undefined;
  note(text: string): void;
}

export interface Kind<Shape extends DbObject = DbObject> {
  readonly kind: string;
  /** What people call it, if not `kind` with spaces. */
  readonly label?: string;
  /** What `COMMENT ON` and `ALTER` call it. */
  keyword?(object: Shape): string;
  readonly reading?: Reading;
  readonly ignoredBy?: IgnoreSection;
  /** Names that two objects cannot have at once. */
  claims?(object: Shape): readonly string[];
  /** Its place among its siblings, where that is not by name. */
  position?(object: Shape): number;
  /** Names in its body that the catalog knows nothing of. */
  mentions?(object: Shape): readonly string[];

  create(object: Shape, context: Context): readonly Step[];
  drop(object: Shape, context: Context): readonly Step[];
  /** A kind without it is replaced whenever it differs. */
  alter?(from: Shape, to: Shape, context: Context): readonly Step[];
  /** Whether there is work to do although the attributes are equal. */
  differs?(from: Shape, to: Shape): boolean;
  mustReplace?(from: Shape, to: Shape, context: Context): boolean;
  /** Builds the replacement under a helper name while the old one still serves. */
  swap?(
    from: Shape,
    to: Shape,
    context: Context,
  ): { before: readonly Step[]; after: readonly Step[] } | undefined;
  /** A step that makes it, or leaves it, an empty shell that needs next to nothing. This breaks a ring of objects that need one another. */
  createStub?(object: Shape, context: Context): Step;
  /** The statement that gives it another name. */
  rename?(object: Shape, name: string): string;
  /** Statements that must come before that one. */
  renameParts?(object: Shape, name: string): readonly string[];

  /** `alter` says the whole definition again, and so lets go of what the old one used. */
  readonly restates?: boolean;
  /** Such an object is altered, not rebuilt, when what it depends on is replaced. */
  holdsData?(object: Shape): boolean;
  /** Whether the old one, when its name is needed, stays under a helper name until the data has left it. */
  setsAside?(object: Shape, context: Context): boolean;
  /** On a ring, the old one may wait under a helper name for the data that uses it to go. */
  readonly mayRenameOld?: true;
  /** Whether this alteration is one that its dependents do not survive. */
  retypes?(from: Shape, to: Shape, context: Context): boolean;
  survivesRetype?(object: Shape, context: Context): boolean;
  /** Whether its creation is sure to make this part of it too, so that the part needs no steps of its own. */
  encloses?(object: Shape, context: Context): ((part: DbObject) => boolean) | undefined;
  /** Other objects that have to be rebuilt for this change. */
  alsoRebuilds?(
    from: Shape | undefined,
    to: Shape | undefined,
    context: Context,
  ): readonly string[];
  /** Steps to follow the creation of an object of any kind. */
  follow?(created: DbObject, context: Context): readonly Step[];
}

export const NOTHING: readonly Step[] = [{ sql: '' }];

export const relationName = ({ schema }: DbObject, name: string): string =>
  `relation ${schema}.${name}`;
export const typeName = ({ schema }: DbObject, name: string): string => `type ${schema}.${name}`;
/** A table or view is also a type. */
export const relationAndTypeNames = (object: DbObject): string[] => [
  relationName(object, object.name),
  typeName(object, object.name),
];

/** The lock, unless the relation is new and nobody else can be using it. */
export function lockOn(relation: string | undefined, lock: LockLevel, context: Context): LockLevel {
  return context.isNew(relation) ? 'NONE' : lock;
}
