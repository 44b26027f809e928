// What an expression may reach when it is evaluated. The catalog does not see into routine
// bodies, so their words are taken for names.
import { append, flattened, reachable } from '../common/collections.js';
import type { Model } from '../model/model.js';
import { needsOf, partId, type DbObject, type Id } from '../model/object.js';
import { namesIn } from '../sql/mentions.js';
import { kindOf } from './registry.js';

/** The names by which a body can reach an object. An extension also has its members' names. */
function namesOf(object: DbObject): string[] {
  const claims = kindOf(object).naming?.claims?.(object);
  if (object.parent) return claims?.length ? [object.name] : [];
  if (object.kind !== 'extension') return object.ignored && !claims ? [] : [object.name];
  return [object.name, ...(claims ?? []).map((claim) => claim.slice(claim.lastIndexOf('.') + 1))];
}

/** The catalog has no edge for a name that is cast from text, as in `'plain'::text::regconfig`. */
function namesCastAtRunTime({ attrs }: DbObject): string[] {
  const names: string[] = [];
  for (const text of Object.values(attrs ?? {}))
    if (typeof text === 'string' && /::text\)?::reg/.test(text)) names.push(...namesIn(text));
  return names;
}

/** Answers for one model, and remembers them. */
export class References {
  #byName?: Map<string, DbObject[]>;
  readonly #reached = new Map<Id, readonly Id[]>();

  constructor(private readonly model: Model) {}

  /** What the object's own expression uses, and what that uses in turn. */
  of(object: DbObject): Id[] {
    const named = this.#allNamed(namesCastAtRunTime(object)).map(({ id }) => id);
    const used = named.length > 0 ? [...object.dependsOn, ...named] : object.dependsOn;
    return flattened(used, (id) => this.#from(id));
  }

  /** The same for an expression over the columns of a table. */
  in(expression: string, table: Id): Id[] {
    return flattened<string, Id>([...namesIn(expression)], (name) => {
      const column = partId('column', table, name);
      if (this.model.has(column)) return [column];
      return flattened(this.#named(name), ({ id }) => this.#from(id));
    });
  }

  #from(id: Id): readonly Id[] {
    const start = this.model.get(id);
    if (!start || start.kind === 'column' || start.kind === 'schema') return [];
    let ids = this.#reached.get(id);
    if (!ids) {
      const objects = reachable<DbObject>([start], (object) => this.#next(object));
      ids = [...objects].map((object) => object.id);
      this.#reached.set(id, ids);
    }
    return ids;
  }

  #next(object: DbObject): DbObject[] {
    if (object.kind === 'column' || object.kind === 'schema') return [];
    if (object.kind === 'table') return this.model.childrenOfKind(object.id, 'column');
    const names = kindOf(object).mentions?.(object) ?? namesCastAtRunTime(object);
    const parts = object.kind === 'domain' ? this.model.children(object.id) : [];
    return [...this.model.getAll(needsOf(object)), ...this.#allNamed(names), ...parts];
  }

  #allNamed(names: readonly string[]): DbObject[] {
    return flattened(names, (name) => this.#named(name));
  }

  #named(name: string): DbObject[] {
    if (!this.#byName) {
      this.#byName = new Map();
      for (const object of this.model.objects)
        for (const name of namesOf(object)) append(this.#byName, name, object);
    }
    return this.#byName.get(name) ?? [];
  }
}
