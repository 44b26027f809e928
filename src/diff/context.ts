import { append } from '../common/collections.js';
import type { Directive } from '../model/directive.js';
import type { IgnoreRules } from '../model/ignore.js';
import type { Model } from '../model/model.js';
import { needsOf, type DbObject, type Id } from '../model/object.js';
import type { Context, Operation } from '../objects/context.js';
import { References } from '../objects/references.js';
import { kindOf, namesHeldBy } from '../objects/registry.js';
import { signatureOf } from '../objects/routine/common.js';
import { typesAround } from '../objects/type/common.js';
import { helperName } from '../sql/names.js';
import { qualified } from '../sql/quote.js';
import type { Changes } from './changes.js';

export interface DiffRequest {
  readonly current: Model;
  readonly desired: Model;
  readonly ignore?: IgnoreRules;
  readonly fromScratch?: boolean;
  readonly isCopy?: boolean;
  /** Expressions by the directive's type and the column's id. */
  readonly expressions?: Readonly<
    Partial<Record<Directive['type'], Readonly<Record<string, string>>>>
  >;
  /** The objects of `current` that have just been renamed, as they were before. */
  readonly formerly?: ReadonlyMap<string, DbObject>;
  /** The role that plans. What it owns needs no owner put back. */
  readonly user?: string;
  /** The ids of objects whose steps are slow under a lock, although their kinds do not say so. */
  readonly slow?: ReadonlySet<string>;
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
  readonly changes: Changes = new Map();
  readonly notes = new Set<string>();
  #holders?: Map<string, string>;
  #wanted?: Set<string>;
  #growing?: Map<string, string[]>;

  constructor(
    readonly request: DiffRequest,
    private readonly offline: ReadonlySet<string>,
  ) {
    this.current = request.current;
    this.desired = request.desired;
    this.major = request.current.data.major;
    this.ignore = request.ignore ?? {};
    this.fromScratch = request.fromScratch ?? false;
    this.isCopy = request.isCopy ?? false;
    this.user = request.user;
    this.references = new References(request.desired);
  }

  operation(id: string | undefined): Operation | undefined {
    return id === undefined ? undefined : this.changes.get(id)?.operation;
  }

  isNew(id: string | undefined): boolean {
    const operation = this.operation(id);
    return operation === 'create' || operation === 'replace';
  }

  dropsOld(id: string | undefined): boolean {
    const operation = this.operation(id);
    return operation === 'drop' || operation === 'replace';
  }

  isRetyped(id: string): boolean {
    return this.changes.get(id)?.retyped === true;
  }

  mayBeOnline(id: string): boolean {
    return !this.offline.has(id);
  }

  isNameTaken(object: DbObject): boolean {
    this.#holders ??= new Map(
      [...this.changes.values()].flatMap(({ from }) =>
        from ? namesHeldBy(from).map((claim) => [claim, from.id] as const) : [],
      ),
    );
    return namesHeldBy(object).some(
      (claim) => (this.#holders?.get(claim) ?? object.id) !== object.id,
    );
  }

  isSetAside(object: DbObject): boolean {
    const kind = kindOf(object);
    if (kind.naming?.mayRenameOld) return this.changes.get(object.id)?.renamedAside === true;
    if (!kind.data?.setsAside || !this.dropsOld(object.id)) return false;
    this.#wanted ??= new Set(
      [...this.changes.values()].flatMap(({ to }) =>
        to && this.isNew(to.id) ? namesHeldBy(to) : [],
      ),
    );
    return (
      namesHeldBy(object).some((claim) => this.#wanted?.has(claim)) &&
      kind.data?.setsAside(object, this)
    );
  }

  asSetAside<Shape extends DbObject>(object: Shape): Shape {
    if (!this.isSetAside(object)) return object;
    const name = helperName(object.name, 'old');
    // A signature may name types that are set aside too, so it is given only where it tells overloads apart.
    const hasNamesake = (other: DbObject): boolean =>
      other.id !== object.id && other.name === object.name && this.isSetAside(other);
    const signature =
      kindOf(object).naming?.mayRenameOld && this.current.ofKind(object.kind).some(hasNamesake)
        ? signatureOf(object)
        : '';
    return { ...object, name, ref: qualified(object.schema, name) + signature };
  }

  /** The enums that get new labels and lie inside the types that it uses. Its text may name such a label. */
  growingEnumsIn(object: DbObject): string[] {
    const growing = (this.#growing ??= this.#findGrowingEnums());
    return growing.size === 0 ? [] : needsOf(object).flatMap((id) => growing.get(id) ?? []);
  }

  #findGrowingEnums(): Map<string, string[]> {
    const byType = new Map<string, string[]>();
    for (const type of this.desired
      .ofKind('enum')
      .filter(({ id }) => this.operation(id) === 'alter'))
      for (const { id } of typesAround(type, this.desired)) append(byType, id, type.id);
    return byType;
  }

  formerly(object: DbObject): DbObject {
    return this.request.formerly?.get(object.id) ?? object;
  }

  namedIn(expression: string | undefined, table: string): string[] {
    return expression === undefined ? [] : this.references.in(expression, table);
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

  note(text: string): void {
    this.notes.add(text);
  }
}
