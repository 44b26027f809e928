import { append, flattened, reachable } from '../common/collections.js';
import type { Model } from '../model/model.js';
import { needsOf, partId, type DbObject } from '../model/object.js';
import { namesIn } from '../sql/mentions.js';
import { kindOf } from './registry.js';

/** The names by which a body can reach an object. An extension goes by those of its members too. */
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

/** What evaluating an expression may reach. The catalog does not see into routine bodies, so their words are taken for names. */
export class References {
  #byName?: Map<string, DbObject[]>;
  readonly #reached = new Map<string, readonly string[]>();

  constructor(private readonly model: Model) {}

  /** What the object's own expression uses, and what that uses in turn. */
  of(object: DbObject): string[] {
    const named = namesCastAtRunTime(object).flatMap((name) =>
      this.#named(name).map(({ id }) => id),
    );
    return flattened(named.length > 0 ? [...object.dependsOn, ...named] : object.dependsOn, (id) =>
      this.#from(id),
    );
  }

  /** The same for an expression over the columns of a table. */
  in(expression: string, table: string): string[] {
    return [...namesIn(expression)].flatMap((name) => {
      const column = partId('column', table, name);
      return this.model.has(column)
        ? [column]
        : this.#named(name).flatMap(({ id }) => this.#from(id));
    });
  }

  #from(id: string): readonly string[] {
    const start = this.model.get(id);
    if (!start || start.kind === 'column' || start.kind === 'schema') return [];
    if (!this.#reached.has(id))
      this.#reached.set(
        id,
        [...reachable([start], (object) => this.#next(object))].map((object) => object.id),
      );
    return this.#reached.get(id) as string[];
  }

  #next(object: DbObject): DbObject[] {
    if (object.kind === 'column' || object.kind === 'schema') return [];
    if (object.kind === 'table') return this.model.childrenOfKind(object.id, 'column');
    const mentioned = (kindOf(object).mentions?.(object) ?? namesCastAtRunTime(object)).flatMap(
      (name) => this.#named(name),
    );
    const parts = object.kind === 'domain' ? this.model.children(object.id) : [];
    return [...needsOf(object).flatMap((id) => this.model.get(id) ?? []), ...mentioned, ...parts];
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
