// What a kind of object, such as a table or a policy, tells the rest of the program about itself.
import type { Stated } from '../model/desired.js';
import type { IgnoreSection } from '../model/ignore.js';
import type { Model } from '../model/model.js';
import type { DbObject, Id } from '../model/object.js';
import type { ManageList } from '../model/opt-ins.js';
import type { Context } from './context.js';
import type { Reading } from './reading/reading.js';
import type { Requirement } from './requirements.js';
import type { Step } from './step.js';

/** The names that an object holds, and how it gets another. */
export interface Naming<Shape> {
  /** Names that two objects cannot have at once. */
  claims?(object: Shape): readonly string[];
  /** The statement that gives it another name. `plan/directives` decides on `renamed-from`. */
  rename?(object: Shape, name: string): string;
  /** Statements that must come before that one. */
  renameParts?(object: Shape, name: string): readonly string[];
  /** To break a cycle, the old one may wait under a helper name until no data uses it. */
  readonly mayRenameOld?: true;
}

/** For a kind that holds data, or whose values are stored in columns. */
export interface StoredData<Shape> {
  /** Such an object is altered, not rebuilt, when what it depends on is replaced. */
  holdsData?(object: Shape): boolean;
  /** Whether the old one, if its name is needed, stays under a helper name until it is empty. */
  setsAside?(object: Shape, context: Context): boolean;
}

/** When an object, or what uses it, has to be dropped and created again. */
export interface RebuildRules<Shape> {
  /** Whether there is work to do although the attributes are equal. */
  differs?(from: Shape, to: Shape): boolean;
  mustReplace?(from: Shape, to: Shape, context: Context): boolean;
  /** `alter` says the whole definition again, and so lets go of what the old one used. */
  readonly restates?: boolean;
  /** Whether this alteration is one that its dependents do not survive. */
  retypes?(from: Shape, to: Shape, context: Context): boolean;
  survivesRetype?(object: Shape, context: Context): boolean;
  /** Other objects that have to be rebuilt for this change. */
  alsoRebuilds?(from: Shape | undefined, to: Shape | undefined, context: Context): readonly Id[];
}

/** The steps before and after the old object is dropped. */
export interface Swap {
  readonly before: readonly Step[];
  readonly after: readonly Step[];
}

/** Ways to create an object other than by `create` alone. */
export interface CreationRules<Shape> {
  /** Builds the replacement under a helper name while the old one still serves. */
  swap?(from: Shape, to: Shape, context: Context): Swap | undefined;
  /** Defines it with next to no dependencies, to break a cycle of objects that need one another. */
  createStub?(object: Shape, context: Context): Step;
  /** Whether its creation is sure to make this part too, which then needs no steps of its own. */
  encloses?(object: Shape, context: Context): ((part: DbObject) => boolean) | undefined;
  /** Steps to follow the creation of an object of any kind. */
  follow?(created: DbObject, context: Context): readonly Step[];
}

/** What an object is set to, by label. The one with the empty label is shown without one. */
export type Values = Readonly<Record<string, unknown>>;

/** How it appears in dumps and summaries, where that is not the usual way. */
export interface Display<Shape> {
  /** What a plan shows as `old → new`. By default its `attrs`, under their own names. */
  values?(object: Shape): Values;
  /** The values that hold in its absence. With this, its creation and its drop show values too. */
  readonly withoutIt?: Values;
  /** The part of its definition that a plan shows as a line diff. `values` leaves that out. */
  text?(object: Shape): string;
  /** It only says more about its parent, so a dump gives it no header of its own. */
  readonly isDetail?: true;
  /** Its folder in a dump of many files, if not the plural of `kind`. */
  readonly folder?: string;
  /** `validate` counts it although it is a part. Objects that have no parent are always counted. */
  readonly isCounted?: true;
}

/** The objects that have been read, while the ignore file is applied to them. */
export interface Ignoring {
  get(id: Id | undefined): DbObject | undefined;
  /** Whether that object is ignored. */
  has(id: Id | undefined): boolean;
}

/** Exceptions to how `catalog` finds an object's dependencies, and whether it is ignored. */
export interface CatalogRules<Shape> {
  /** Whether to leave out a dependency that `pg_depend` records, because another object has it. */
  skipsEdge?(need: DbObject): boolean;
  /** The part of the object that gets such a dependency in its place. */
  passesEdgeTo?(object: Shape, need: DbObject): Id | undefined;
  /** For one that no pattern names. Undefined is the usual rule: it is if its parent is. */
  isIgnored?(object: Shape, ignored: Ignoring): boolean | undefined;
}

/** For a kind whose objects belong to the database, and to none of its schemas. */
export interface DatabaseRules<Shape> {
  /** Whether it also serves what is not managed. It then stays, although the file lacks it. */
  servesOthers?(object: Shape, model: Model): boolean;
  /** Whether each tenant has its own, as with a cast between the tenant's types. */
  isLocal?(object: Shape): boolean;
  /** The first few of its parts that lie outside the scope, for the warning. */
  partsLeftAlone?(object: Shape): readonly string[];
}

/** For a kind of which a file manages only those objects that it states. */
export interface StatedRules<Shape> {
  /** Whether the file states this object of the plan database. */
  isStated(object: Shape, stated: Stated): boolean;
  /** Whether the target's object goes when the file lacks it. By default it is left alone. */
  isDroppedIfAbsent?(object: Shape, stated: Stated | undefined): boolean;
}

export interface Kind<Shape extends DbObject = DbObject> {
  readonly kind: Shape['kind'];
  /** What people call it, if not `kind` with spaces. */
  readonly label?: string;
  /** What `COMMENT ON` and `ALTER` call it. */
  keyword?(object: Shape): string;
  /** The list of `--manage` without which it is not read. */
  readonly managedWith?: ManageList;
  readonly ignoredBy?: IgnoreSection;
  /** SQL can use it without naming it, and without leaving a dependency in the catalog. */
  readonly isUsedUnnamed?: true;
  /** Its place among its siblings, where that is not by name. */
  position?(object: Shape): number;
  /** Names in its body that the catalog knows nothing of. */
  mentions?(object: Shape): readonly string[];

  /** Left out when another kind's reading adds these objects. */
  readonly reading?: Reading;
  create(object: Shape, context: Context): readonly Step[];
  /** A kind without it is replaced whenever it differs. */
  alter?(from: Shape, to: Shape, context: Context): readonly Step[];
  drop(object: Shape, context: Context): readonly Step[];
  /** What a role needs for one of those steps, in place of the rights on a schema's objects. */
  requirements?(object: Shape, sql: string, major: number): readonly Requirement[] | undefined;

  readonly display?: Display<Shape>;
  readonly catalog?: CatalogRules<Shape>;
  readonly database?: DatabaseRules<Shape>;
  readonly onlyIfStated?: StatedRules<Shape>;
  readonly naming?: Naming<Shape>;
  readonly data?: StoredData<Shape>;
  readonly rebuild?: RebuildRules<Shape>;
  readonly creation?: CreationRules<Shape>;
}
