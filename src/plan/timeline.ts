// Tells what an object looks like after any action of a plan.
import { append } from '../common/collections.js';
import type { Action } from '../diff/diff.js';
import type { Id, KindName } from '../model/object.js';
import { futureMemberships, type Sides } from '../objects/replication/hazards.js';
import type { Moment } from '../objects/replication/identity.js';
import {
  membershipsOf,
  tablesPublishedBy,
  type Membership,
} from '../objects/replication/membership.js';

/** A place counts actions from 0, and -1 is before the first. */
export class Timeline {
  readonly #built = new Map<Id, number>();
  readonly #dropped = new Map<Id, number>();
  /** The places of the actions that work on a table or other root. */
  readonly #byRoot = new Map<Id, number[]>();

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
        append(this.#byRoot, root, place);
    });
  }

  /** The places of the actions on each table or other root, and on the publications of a table. */
  byTable(): Map<Id, readonly number[]> {
    const all = new Map<Id, readonly number[]>(this.#byRoot);
    for (const [root, places] of this.#byRoot) {
      for (const table of tablesPublishedBy(root, this.sides.desired, this.sides.current)) {
        const merged = [...(all.get(table) ?? []), ...places.slice(-1)];
        all.set(
          table,
          merged.sort((a, b) => a - b),
        );
      }
    }
    return all;
  }

  /**
   * A managed publication changes in one transaction, and so with its last action. For the others,
   * `side` says by which model the table's partitions and name are judged.
   */
  membershipsAfter(table: Id, place: number, side: 'current' | 'desired'): Membership[] {
    const sideOf = ({ publication: { id } }: Membership): string => {
      const last = id && this.#byRoot.get(id)?.at(-1);
      if (last === undefined) return side;
      return last <= place ? 'desired' : 'current';
    };
    return [
      ...membershipsOf(table, this.sides.current).filter((one) => sideOf(one) === 'current'),
      ...futureMemberships(table, this.sides).filter((one) => sideOf(one) === 'desired'),
    ];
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
