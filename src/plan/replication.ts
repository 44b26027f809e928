// Gives steps their `replication` hazards, and refuses those that a publication would make fail.

import { append } from '../common/collections.js';
import { PgSchemaError } from '../common/errors.js';
import { subjectOf, type Change } from '../diff/changes.js';
import type { DiffRequest } from '../diff/context.js';
import type { Action, Diff } from '../diff/diff.js';
import type { Hazard } from '../model/hazard.js';
import { isSame } from '../model/object.js';
import { descendantsOf } from '../objects/partition/tree.js';
import { changeHazards, futureMemberships, moveHazards, publicationsOf, published, renameHazards, retypeHazards, type Sides } from '../objects/replication/hazards.js';
import { identityAt, refusingUpdates, type Moment } from '../objects/replication/identity.js';
import { membershipsOf } from '../objects/replication/membership.js';
import type { Renamed } from './renames/run.js';
import type { Planned } from './steps.js';

/** Follows the objects through the actions of a plan. Places count actions, and -1 is before the first. */
class Timeline {
  readonly #built = new Map<string, number>();
  readonly #dropped = new Map<string, number>();
  /** The places of the actions that work on a table or other root. */
  readonly byRoot = new Map<string, number[]>();

  constructor(
    actions: readonly Action[],
    private readonly sides: Sides,
  ) {
    actions.forEach(({ task, objects }, place) => {
      const all = [task.object, ...objects];
      const model = task.isTeardown ? sides.current : sides.desired;
      for (const { id } of all) (task.isTeardown ? this.#dropped : this.#built).set(id, place);
      for (const root of new Set(all.map((object) => model.rootOf(object).id)))
        append(this.byRoot, root, place);
    });
  }

  /** Where a change is complete. */
  placeOf(id: string): number | undefined {
    return this.#built.get(id) ?? this.#dropped.get(id);
  }

  after(place: number): Moment {
    const { current, desired } = this.sides;
    return (id: string) => {
      if ((this.#built.get(id) ?? Infinity) <= place) return desired.get(id);
      return (this.#dropped.get(id) ?? Infinity) <= place ? undefined : current.get(id);
    };
  }
}

class Review {
  /** By place. */
  readonly hazards = new Map<number, Hazard[]>();
  readonly #timeline: Timeline;

  constructor(
    private readonly diff: Diff,
    private readonly groups: readonly number[],
    private readonly sides: Sides,
  ) {
    this.#timeline = new Timeline(diff.actions, sides);
    const inheritedLast = (change: Change): number =>
      Number(subjectOf(change).source !== undefined);
    for (const change of [...diff.changes.values()].sort(
      (a, b) => inheritedLast(a) - inheritedLast(b),
    ))
      this.#reviewChange(change);
    diff.actions.forEach((action, place) => this.#reviewWrites(action, place));
    for (const [root, places] of this.#timeline.byRoot) this.#reviewIdentity(root, places);
  }

  /** One statement may change many partitions alike, which takes only one hazard. */
  #add(place: number | undefined, hazards: readonly Hazard[], isFollower = false): void {
    if (place === undefined || (isFollower && this.hazards.has(place))) return;
    for (const hazard of hazards) append(this.hazards, place, hazard);
  }

  #reviewChange(change: Change): void {
    const { sides } = this;
    const object = subjectOf(change);
    const root = (change.to ? sides.desired : sides.current).rootOf(object);
    const place = this.#timeline.placeOf(object.id);
    const converts = change.retyped && object.kind === 'column';
    const hazards = converts ? retypeHazards(object, sides) : changeHazards(object, root, sides);
    this.#add(place, hazards, root.id !== this.diff.actions[place ?? -1]?.root);

    const staysListed =
      sides.current.data.replication?.publications.filter(({ tables }) => object.id in tables) ??
      [];
    if (
      change.operation !== 'alter' ||
      staysListed.length === 0 ||
      !sides.desired.get(object.id)?.attrs.unlogged
    )
      return;
    const publications = publicationsOf(membershipsOf(object.id, sides.current));
    throw new PgSchemaError(
      'refused',
      `${object.ref} cannot become unlogged while it is in ${publications}`,
      {
        hint: 'Take it out first, with ALTER PUBLICATION … DROP TABLE.',
      },
    );
  }

  #reviewWrites({ task: { object, step }, root, sql }: Action, place: number): void {
    const { sides } = this;
    if (step.lock !== 'ROW EXCLUSIVE') return;
    if (object.kind === 'not_null')
      this.#refuseUnlessUpdatable(root, place, `the backfill of ${object.ref}`);
    if (object.kind !== 'partition') return;
    if (sql.startsWith('INSERT')) this.#add(place, moveHazards(object, sides));
    for (const table of descendantsOf(object.dependsOn[0] ?? '', sides.current))
      if (sql.includes(`DELETE FROM ${sides.current.get(table)?.ref} `))
        this.#refuseUnlessUpdatable(table, place, 'moving rows between partitions');
  }

  #refuseUnlessUpdatable(root: string, place: number, work: string): void {
    const { current } = this.sides;
    const now = this.#timeline.after(place);
    const details = [root, ...descendantsOf(root, current)].flatMap((table) => {
      const refusing = refusingUpdates(table, membershipsOf(table, current), now, this.sides);
      return refusing.length > 0
        ? `${current.get(table)?.ref} has no replica identity that suits ${publicationsOf(refusing)}`
        : [];
    });
    if (details.length === 0) return;
    throw new PgSchemaError(
      'refused',
      `${work} would fail, because PostgreSQL refuses to change these published rows`,
      {
        details,
        hint: 'Give the table a primary key or REPLICA IDENTITY FULL in the schema file. If the key needs this change, apply FULL first.',
      },
    );
  }

  /** Looks at the table after each group that works on it, which is when others can see it. */
  #reviewIdentity(table: string, places: readonly number[]): void {
    const { sides, groups } = this;
    const [before, after] = [membershipsOf(table, sides.current), futureMemberships(table, sides)];
    if (after.length === 0) return;
    const [start, end] = [this.#timeline.after(-1), this.#timeline.after(groups.length)];
    const ref = sides.desired.get(table)?.ref;
    const refusing = (at: Moment): ReturnType<typeof refusingUpdates> =>
      refusingUpdates(table, after, at, sides);
    const lastOfGroups = places.filter(
      (place, at) => groups[place] !== groups[places[at + 1] ?? -1],
    );
    const worked = refusingUpdates(table, before, start, sides).length === 0;
    const broken = worked
      ? lastOfGroups.find((place) => refusing(this.#timeline.after(place)).length > 0)
      : undefined;
    if (broken !== undefined) {
      const advice =
        refusing(end).length > 0
          ? 'Its updates and deletes will fail. Give it a primary key or a REPLICA IDENTITY.'
          : 'Its updates and deletes fail until a later group has committed. Apply REPLICA IDENTITY FULL first.';
      this.#add(
        broken,
        published(
          refusing(this.#timeline.after(broken)),
          `${ref} is left without a usable replica identity`,
          advice,
        ),
      );
    }

    const wanted = identityAt(table, end, sides);
    if (wanted === 'FULL' || wanted.length === 0 || isSame(identityAt(table, start, sides), wanted))
      return;
    const changed = lastOfGroups.find((place) =>
      isSame(identityAt(table, this.#timeline.after(place), sides), wanted),
    );
    const identifying = before.filter(
      ({ publication, sentAs }) => publication.needsIdentity && sentAs === table,
    );
    this.#add(
      changed,
      published(
        identifying,
        `Rows of ${ref} get a new replica identity`,
        'Subscribers need the same key first.',
      ),
    );
  }
}

/** By the statement that completes the rename. */
function hazardsOfRenames({ renames, formerly, model }: Renamed): Map<string, Hazard[]> {
  const newIds = new Map([...formerly].map(([id, old]) => [old.id, id]));
  return new Map(
    renames.map(({ object, name, notice, field, statements }) => {
      // A part is renamed after its table, so its parent has its new id already.
      const siblings = model.childrenOfKind(object.parent, object.kind);
      const renamed = object.parent
        ? siblings.find((part) => part.name === name)
        : model.get(newIds.get(object.id) ?? object.id);
      return [
        `${statements.at(-1)};`,
        renamed && notice ? renameHazards(renamed, notice, field !== undefined, model) : [],
      ];
    }),
  );
}

/** `planned` has the steps of the renames, then one for each action. */
export function withReplication(
  planned: Planned[],
  diff: Diff,
  renamed: Renamed,
  { current, desired }: DiffRequest,
): Planned[] {
  if (!current.data.replication) return planned;
  const first = planned.length - diff.actions.length;
  const groups = planned.slice(first).map(({ step }) => step.group);
  const { hazards } = new Review(diff, groups, {
    current,
    desired,
    operation: (id) => diff.changes.get(id ?? '')?.operation,
  });
  const ofRenames = hazardsOfRenames(renamed);
  return planned.map((one, at) => {
    const more = (at < first ? ofRenames.get(one.step.sql) : hazards.get(at - first)) ?? [];
    return { ...one, step: { ...one.step, hazards: [...one.step.hazards, ...more] } };
  });
}
