// Groups the names of a schema into units, which are what a partial reload takes or leaves.
import type { Model } from '../../model/model.js';
import { rootName } from '../../objects/questions/load-units.js';
import { namesHeldBy } from '../../objects/registry.js';
import type { Footprint, Trace } from './trace.js';

/**
 * A unit is what loads only as a whole: a table with its indexes, sequences and partitions, or a
 * routine with its overloads. Units go by bare names, so namesakes in two schemas are one.
 */
export class Units {
  /** Each name leads to another of its unit, and in the end to the one that leads to itself. */
  readonly #links = new Map<string, string>();

  /** `model` is what the `earlier` statements gave. */
  constructor(model: Model, earlier: readonly Trace[], present: readonly Footprint[]) {
    for (const object of model.objects)
      if (namesHeldBy(object).length > 0) this.#bind(object.name, rootName(object, model));
    for (const { creates } of present) for (const name of creates) this.#bind(name, name);
    for (const trace of [...earlier, ...present]) {
      const owner = trace.subjects.length > 1 ? this.ownerOf(trace) : undefined;
      if (owner === undefined) continue;
      for (const name of trace.subjects) if (this.#links.has(name)) this.#bind(name, owner);
    }
  }

  #bind(name: string, other: string): void {
    const unit = this.#find(other) ?? other;
    this.#links.set(unit, unit).set(this.#find(name) ?? name, unit);
  }

  #find(name: string): string | undefined {
    const next = this.#links.get(name);
    if (next === undefined || next === name) return next;
    const way = [name];
    let unit = next;
    for (
      let after = this.#links.get(unit);
      after && after !== unit;
      after = this.#links.get(unit)
    ) {
      way.push(unit);
      unit = after;
    }
    // The next search from any of these takes one step.
    for (const passed of way) this.#links.set(passed, unit);
    return unit;
  }

  of(name: string): string | undefined {
    // An array type has its element's name after underscores.
    return this.#find(name) ?? (name.startsWith('_') ? this.of(name.slice(1)) : undefined);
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
    const name = subjects.find((one) => this.#links.has(one));
    return name === undefined ? undefined : this.#find(name);
  }
}
