// The objects of one database, with the look-ups that planning needs.
import { append } from '../common/collections.js';
import type { Finding } from './finding.js';
import type { DbObject, Id, KindName } from './object.js';
import type { Replication } from './replication.js';
import type { Scope } from './scope.js';

/** A model as plain data, for JSON. */
export interface ModelData {
  readonly scope: Scope;
  /** Such as `17.5`. */
  readonly serverVersion: string;
  readonly major: number;
  readonly objects: readonly DbObject[];
  /** Descriptions of what was met but is not managed, such as `publication orders`. */
  readonly unmanaged: readonly string[];
  /** The same with their categories, and the details of managed objects that are not managed. */
  readonly findings?: readonly Finding[];
  /** By `source>target`. A `binary` cast leaves the stored value as it is. */
  readonly casts: Readonly<Record<string, 'binary' | 'assignment' | 'explicit'>>;
  /** Absent when no publication or subscription concerns these objects. */
  readonly replication?: Replication;
}

/** The schema graph of one database. Immutable. */
export class Model {
  #byId?: ReadonlyMap<string, DbObject>;
  #children?: Map<string, DbObject[]>;
  #dependents?: Map<string, DbObject[]>;
  #byKind?: Map<string, DbObject[]>;
  #inheritedCopies?: Map<string, DbObject[]>;

  /** A caller that has the objects by id already can pass them on. */
  constructor(
    readonly data: ModelData,
    byId?: ReadonlyMap<string, DbObject>,
  ) {
    this.#byId = byId;
  }

  #index(): ReadonlyMap<string, DbObject> {
    const byId = new Map<string, DbObject>();
    for (const object of this.objects) byId.set(object.id, object);
    return (this.#byId = byId);
  }

  get objects(): readonly DbObject[] {
    return this.data.objects;
  }

  /** An id starts with its kind, so its type tells what comes back. */
  get<Name extends KindName>(id: Id<Name> | undefined): DbObject<Name> | undefined;
  get(id: Id | undefined): DbObject | undefined;
  get(id: Id | undefined): DbObject | undefined {
    return id === undefined ? undefined : (this.#byId ?? this.#index()).get(id);
  }

  /** For an id that must be there, such as a part's parent. */
  require<Name extends KindName>(id: Id<Name> | undefined): DbObject<Name>;
  require(id: Id | undefined): DbObject;
  require(id: Id | undefined): DbObject {
    const object = this.get(id);
    if (!object) throw new Error(`the model has no object ${id}`);
    return object;
  }

  /** Those of these objects that are there. */
  getAll<Name extends KindName>(ids: Iterable<Id<Name>>): DbObject<Name>[];
  getAll(ids: Iterable<Id>): DbObject[];
  getAll(ids: Iterable<Id>): DbObject[] {
    const found: DbObject[] = [];
    for (const id of ids) {
      const object = this.get(id);
      if (object) found.push(object);
    }
    return found;
  }

  has(id: Id): boolean {
    return this.get(id) !== undefined;
  }

  children(id: Id): readonly DbObject[] {
    if (!this.#children) {
      this.#children = new Map();
      for (const object of this.objects)
        if (object.parent) append(this.#children, object.parent, object);
    }
    return this.#children.get(id) ?? [];
  }

  childrenOfKind<Name extends KindName>(id: Id | undefined, kind: Name): DbObject<Name>[] {
    const children = id === undefined ? [] : this.children(id);
    return children.filter((child): child is DbObject<Name> => child.kind === kind);
  }

  ofKind<Name extends KindName>(kind: Name): readonly DbObject<Name>[];
  ofKind(kind: KindName): readonly DbObject[] {
    if (!this.#byKind) {
      this.#byKind = new Map();
      for (const object of this.objects) append(this.#byKind, object.kind, object);
    }
    return this.#byKind.get(kind) ?? [];
  }

  /** The parts of partitions and child tables that come from this part of their parent. */
  inheritedCopies<Name extends KindName>(id: Id<Name>): readonly DbObject<Name>[];
  inheritedCopies(id: Id): readonly DbObject[];
  inheritedCopies(id: Id): readonly DbObject[] {
    if (!this.#inheritedCopies) {
      this.#inheritedCopies = new Map();
      for (const object of this.objects)
        if (object.source) append(this.#inheritedCopies, object.source, object);
    }
    return this.#inheritedCopies.get(id) ?? [];
  }

  /** Children, their children and so on. */
  descendants(id: Id): DbObject[] {
    return this.children(id).flatMap((child) => [child, ...this.descendants(child.id)]);
  }

  /** What needs this object without being a part of it. */
  dependents(id: Id): readonly DbObject[] {
    if (!this.#dependents) {
      this.#dependents = new Map();
      for (const object of this.objects)
        for (const need of object.dependsOn) append(this.#dependents, need, object);
    }
    return this.#dependents.get(id) ?? [];
  }

  /** The table, view, type or routine that an object belongs to. */
  rootOf(object: DbObject): DbObject {
    const parent = this.get(object.parent);
    return parent ? this.rootOf(parent) : object;
  }

  withObjects(objects: readonly DbObject[]): Model {
    return new Model({ ...this.data, objects });
  }
}
