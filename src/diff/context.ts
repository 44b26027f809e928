// What a diff is asked for, and the `Context` that answers the kinds' questions during it.
import type { Directive } from '../model/directive.js';
import type { IgnoreRules } from '../model/ignore.js';
import type { Model } from '../model/model.js';
import { needsOf, type DbObject, type Id } from '../model/object.js';
import type { Context, Operation } from '../objects/context.js';
import { isOfForeignTable } from '../objects/foreign/remote-rows.js';
import type { OnlineRewrites } from '../objects/online-rewrite/candidates.js';
import type { OnlineRewrite } from '../objects/online-rewrite/rewrite.js';
import { References } from '../objects/references.js';
import { kindOf, namesHeldBy } from '../objects/registry.js';
import { signatureOf } from '../objects/routine/common.js';
import { growingEnumsByType } from '../objects/type/growing-enums.js';
import { helperName } from '../sql/names.js';
import { ident, qualified } from '../sql/quote.js';
import type { Changes } from './changes.js';

export interface DiffRequest {
  readonly current: Model;
  readonly desired: Model;
  readonly ignore?: IgnoreRules;
  readonly fromScratch?: boolean;
  readonly isCopy?: boolean;
  /** No change gets its online form. */
  readonly singleTransaction?: boolean;
  /** Expressions by the directive's type and the column's id. */
  readonly expressions?: Readonly<
    Partial<Record<Directive['type'], Readonly<Record<string, string>>>>
  >;
  /** The objects of `current` that have just been renamed, as they were before. */
  readonly formerly?: ReadonlyMap<Id, DbObject>;
  /** The role that plans. What it owns needs no owner put back. */
  readonly user?: string;
  /** The ids of objects whose steps are slow under a lock, although their kinds do not say so. */
  readonly slow?: ReadonlySet<Id>;
  /** Present if tables that must be rewritten are to be copied while writers go on. */
  readonly onlineRewrites?: OnlineRewrites;
}

function oldHoldersByName(changes: Changes): Map<string, Id> {
  const holders = new Map<string, Id>();
  for (const { from } of changes.values())
    if (from) for (const name of namesHeldBy(from)) holders.set(name, from.id);
  return holders;
}

export class DiffContext implements Context {
  readonly current: Model;
  readonly desired: Model;
  readonly major: number;
  readonly ignore: IgnoreRules;
  readonly fromScratch: boolean;
  readonly isCopy: boolean;
  readonly user?: string;
  readonly references: References;
  readonly #oldReferences: References;
  readonly changes: Changes = new Map();
  readonly notes = new Set<string>();
  /** Set once the changes are known, if some tables are copied beforehand. */
  rewrite?: OnlineRewrite;
  // These three are worked out when first asked for.
  #oldHolders?: Map<string, Id>;
  #newNames?: Set<string>;
  #implicitNeeds?: Map<Id, Id[]>;

  constructor(
    readonly request: DiffRequest,
    private readonly offline: ReadonlySet<Id>,
  ) {
    this.current = request.current;
    this.desired = request.desired;
    this.major = request.current.data.major;
    this.ignore = request.ignore ?? {};
    this.fromScratch = request.fromScratch ?? false;
    this.isCopy = request.isCopy ?? false;
    this.user = request.user;
    this.references = new References(request.desired);
    this.#oldReferences = new References(request.current);
  }

  operation(id: Id | undefined): Operation | undefined {
    return id === undefined ? undefined : this.changes.get(id)?.operation;
  }

  isNew(id: Id | undefined): boolean {
    const operation = this.operation(id);
    return operation === 'create' || operation === 'replace';
  }

  dropsOld(id: Id | undefined): boolean {
    const operation = this.operation(id);
    return operation === 'drop' || operation === 'replace';
  }

  isRetyped(id: Id): boolean {
    return this.changes.get(id)?.retyped === true;
  }

  mayBeOnline(id: Id): boolean {
    return (
      !this.request.singleTransaction &&
      !this.offline.has(id) &&
      !isOfForeignTable(id, this.desired)
    );
  }

  isNameTaken(object: DbObject): boolean {
    const holders = (this.#oldHolders ??= oldHoldersByName(this.changes));
    return namesHeldBy(object).some((name) => holders.has(name) && holders.get(name) !== object.id);
  }

  /** Whether the old object gets a helper name, so that a new one can have its name meanwhile. */
  isSetAside(object: DbObject): boolean {
    const { naming, data } = kindOf(object);
    if (naming?.mayRenameOld) return this.changes.get(object.id)?.renamedAside === true;
    if (!data?.setsAside || !this.dropsOld(object.id)) return false;
    const newNames = (this.#newNames ??= this.#namesOfNewObjects());
    return namesHeldBy(object).some((name) => newNames.has(name)) && data.setsAside(object, this);
  }

  #namesOfNewObjects(): Set<string> {
    const names = new Set<string>();
    for (const { to } of this.changes.values())
      if (to && this.isNew(to.id)) for (const name of namesHeldBy(to)) names.add(name);
    return names;
  }

  asSetAside<Shape extends DbObject>(object: Shape): Shape {
    if (!this.isSetAside(object)) return object;
    const name = helperName(object.name, 'old');
    // A signature may name types that are set aside too, so it is given only where it has to tell
    // overloads apart.
    const signature = this.#hasOverloadSetAside(object) ? signatureOf(object) : '';
    return { ...object, name, ref: qualified(object.schema, name) + signature };
  }

  #hasOverloadSetAside(object: DbObject): boolean {
    if (!kindOf(object).naming?.mayRenameOld) return false;
    return this.current
      .ofKind(object.kind)
      .some((one) => one.id !== object.id && one.name === object.name && this.isSetAside(one));
  }

  /** What its text may need although the catalog does not say so, such as a type's new values. */
  implicitNeedsOf(object: DbObject): Id[] {
    const byDependency = (this.#implicitNeeds ??= growingEnumsByType(this));
    if (byDependency.size === 0) return [];
    return needsOf(object).flatMap((id) => byDependency.get(id) ?? []);
  }

  formerly(object: DbObject): DbObject {
    return this.request.formerly?.get(object.id) ?? object;
  }

  namedIn(expression: string | undefined, table: Id): Id[] {
    return expression === undefined ? [] : this.references.in(expression, table);
  }

  reachedBefore(names: readonly string[]): Id[] {
    return this.#oldReferences.in(names.map(ident).join(' '), 'table:');
  }

  namesHeldBy(object: DbObject): readonly string[] {
    return namesHeldBy(object);
  }

  keywordOf(object: DbObject): string {
    return kindOf(object).keyword?.(object) ?? object.kind.toUpperCase();
  }

  directive(type: Directive['type'], { id }: { readonly id: Id }): string | undefined {
    return this.request.expressions?.[type]?.[id];
  }

  directives(type: Directive['type']): string[] {
    return Object.values(this.request.expressions?.[type] ?? {});
  }

  note(text: string): void {
    this.notes.add(text);
  }
}
