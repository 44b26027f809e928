// Tells what an object looks like after any action of a plan.
import { append } from '../common/collections.js';
import type { Action } from '../diff/diff.js';
import type { Id, KindName } from '../model/object.js';
import type { Sides } from '../objects/replication/hazards.js';
import type { Moment } from '../objects/replication/identity.js';

/** A place counts actions from 0, and -1 is before the first. */
export class Timeline {
  readonly #built = new Map<Id, number>();
  readonly #dropped = new Map<Id, number>();
  /** The places of the actions that work on a table or other root. */
  readonly byRoot = new Map<Id, number[]>();

  constructor(
    actions: readonly Action[],
    private readonly sides: Sides,
  ) {
    actions.forEach(({ task, objects }, place) => {
      const all = [task.object, ...objects];
      const model = task.isTeardown ? sides.current : sides.desired;
      const places = task.isTeardown ? this.#dropped : this.#built;
      for (const { id } of all) places.set(id, place);
      for (const root of new Set(all.map((object) => model.rootOf(object).id)))
        append(this.byRoot, root, place);
    });
  }

  /** Where a change is complete. */
  placeOf(id: Id): number | undefined {
    return this.#built.get(id) ?? this.#dropped.get(id);
  }

  after(place: number): Moment {
    const { current, desired } = this.sides;
    return <Name extends KindName>(id: Id<Name>) => {
      if ((this.#built.get(id) ?? Infinity) <= place) return desired.get(id);
      return (this.#dropped.get(id) ?? Infinity) <= place ? undefined : current.get(id);
    };
  }
}
