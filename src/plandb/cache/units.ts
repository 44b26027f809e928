// Groups the names of a schema into units, which are what a partial reload takes or leaves.
import { append, reachable } from '../../common/collections.js';
import type { Model } from '../../model/model.js';
import { rootName } from '../../objects/questions/load-units.js';
import { namesHeldBy } from '../../objects/registry.js';
import type { Footprint, Trace } from './footprint.js';

/**
 * A unit is what loads only as a whole: a table with its indexes, sequences and partitions, or a
 * routine with its overloads. Units go by bare names, so namesakes in two schemas are one.
 */
export class Units {
  readonly #byName = new Map<string, string>();

  /** `model` is what the `earlier` statements gave. */
  constructor(model: Model, earlier: readonly Trace[], present: readonly Footprint[]) {
    const links = new Map<string, string[]>();
    const bind = (name: string, other: string): void => {
      append(links, name, other);
      append(links, other, name);
    };
    for (const object of model.objects)
      if (namesHeldBy(object).length > 0) bind(object.name, rootName(object, model));
    for (const { creates } of present) for (const name of creates) bind(name, name);
    for (const { subjects } of [...earlier, ...present]) {
      const [first, ...others] = subjects.filter((name) => links.has(name));
      if (first !== undefined) for (const name of others) bind(name, first);
    }
    for (const first of links.keys()) {
      if (this.#byName.has(first)) continue;
      for (const name of reachable([first], (one) => links.get(one) ?? []))
        this.#byName.set(name, first);
    }
  }

  of(name: string): string | undefined {
    // An array type has its element's name after underscores.
    return this.#byName.get(name) ?? (name.startsWith('_') ? this.of(name.slice(1)) : undefined);
  }

  namedBy(names: Iterable<string>): string[] {
    const found: string[] = [];
    for (const name of names) {
      const unit = this.of(name);
      if (unit !== undefined) found.push(unit);
    }
    return found;
  }

  /** Undefined for a statement that may bear on anything. */
  ownerOf({ subjects }: Trace): string | undefined {
    return this.#byName.get(subjects.find((name) => this.#byName.has(name)) ?? '');
  }
}
