// Gives steps their `replication` hazards, and refuses those that a publication would make fail.

import { insertsRows } from '../objects/trigger/without-firing.js';
import { append } from '../common/collections.js';
import { PgSchemaError } from '../common/errors.js';
import { subjectOf, type Change } from '../diff/changes.js';
import type { DiffRequest } from '../diff/context.js';
import type { Action, Diff } from '../diff/diff.js';
import type { Hazard } from '../model/hazard.js';
import { isSame, type DbObject, type Id } from '../model/object.js';
import { descendantsOf } from '../objects/partition/tree.js';
import { isColumn, isUnlogged, writesOf } from '../objects/replication/effects.js';
import {
  changeHazards,
  futureMemberships,
  moveHazards,
  publicationsOf,
  published,
  renameHazards,
  retypeHazards,
  schemaMoveHazards,
  type Sides,
} from '../objects/replication/hazards.js';
import { identityAt, refusingUpdates } from '../objects/replication/identity.js';
import { replicationIn } from '../objects/replication/managed.js';
import { membershipsOf, type Membership } from '../objects/replication/membership.js';
import { newIdsOf, type Renamed } from './renames/renamed.js';
import type { Planned } from './steps.js';
import { Timeline } from './timeline.js';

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
    const changes = [...diff.changes.values()];
    const isInherited = (change: Change): boolean => subjectOf(change).source !== undefined;
    for (const change of changes) if (!isInherited(change)) this.#reviewChange(change);
    for (const change of changes) if (isInherited(change)) this.#reviewChange(change);
    diff.actions.forEach((action, place) => this.#reviewWrites(action, place));
    for (const [table, places] of this.#timeline.byTable()) this.#reviewIdentity(table, places);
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
    const converts = change.retyped && isColumn(object);
    const hazards = converts ? retypeHazards(object, sides) : changeHazards(object, root, sides);
    this.#add(place, hazards, root.id !== this.diff.actions[place ?? -1]?.root);
    if (change.operation === 'alter' && isUnlogged(change.to)) this.#refuseIfListed(object);
  }

  #refuseIfListed(table: DbObject): void {
    const { current, desired } = this.sides;
    const future = replicationIn(desired, current);
    const isListed = future?.publications.some(({ tables }) => table.id in tables);
    if (!isListed) return;
    const publications = publicationsOf(membershipsOf(table.id, current));
    const message = `${table.ref} cannot become unlogged while it is in ${publications}`;
    throw new PgSchemaError('refused', message, {
      hint: 'Take it out first, with ALTER PUBLICATION … DROP TABLE.',
    });
  }

  #reviewWrites({ task: { object, step }, root, sql }: Action, place: number): void {
    const { sides } = this;
    if (step.lock !== 'ROW EXCLUSIVE') return;
    const writes = writesOf(object);
    if (writes === 'backfill')
      this.#refuseUnlessUpdatable(root, place, `the backfill of ${object.ref}`);
    if (writes !== 'move') return;
    if (insertsRows(sql)) this.#add(place, moveHazards(object, sides));
    const [parent] = object.dependsOn;
    for (const table of parent ? descendantsOf(parent, sides.current) : [])
      if (sql.includes(`DELETE FROM ${sides.current.get(table)?.ref} `))
        this.#refuseUnlessUpdatable(table, place, 'moving rows between partitions');
  }

  #refuseUnlessUpdatable(root: Id, place: number, work: string): void {
    const { current } = this.sides;
    const now = this.#timeline.after(place);
    const details: string[] = [];
    for (const table of [root, ...descendantsOf(root, current)]) {
      const refusing = refusingUpdates(
        table,
        this.#timeline.membershipsAfter(table, place, 'current'),
        now,
        this.sides,
      );
      if (refusing.length === 0) continue;
      const ref = current.get(table)?.ref;
      details.push(`${ref} has no replica identity that suits ${publicationsOf(refusing)}`);
    }
    if (details.length === 0) return;
    const message = `${work} would fail, because PostgreSQL refuses to change these published rows`;
    throw new PgSchemaError('refused', message, {
      details,
      hint:
        'Give the table a primary key or REPLICA IDENTITY FULL in the schema file. ' +
        'If the key needs this change, apply FULL first.',
    });
  }

  /** Looks at the table after each group that works on it, which is when others can see it. */
  #reviewIdentity(table: Id, places: readonly number[]): void {
    const { sides, groups } = this;
    const before = membershipsOf(table, sides.current);
    const after = futureMemberships(table, sides);
    if (before.length + after.length === 0) return;
    const start = this.#timeline.after(-1);
    const end = this.#timeline.after(groups.length);
    const ref = sides.desired.get(table)?.ref;
    const refusing = (place: number): Membership[] => {
      const memberships = this.#timeline.membershipsAfter(table, place, 'desired');
      return refusingUpdates(table, memberships, this.#timeline.after(place), sides);
    };
    const lastOfGroups = places.filter(
      (place, at) => groups[place] !== groups[places[at + 1] ?? -1],
    );
    const worked = refusingUpdates(table, before, start, sides).length === 0;
    const broken = worked ? lastOfGroups.find((place) => refusing(place).length > 0) : undefined;
    if (broken !== undefined) {
      const advice =
        refusing(groups.length).length > 0
          ? 'Its updates and deletes will fail. Give it a primary key or a REPLICA IDENTITY.'
          : 'Its updates and deletes fail until a later group has committed. ' +
            'Apply REPLICA IDENTITY FULL first.';
      this.#add(
        broken,
        published(refusing(broken), `${ref} is left without a usable replica identity`, advice),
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
function hazardsOfRenames(renamed: Renamed): Map<string, Hazard[]> {
  const { renames, model } = renamed;
  const newIdOf = newIdsOf(renamed);
  const byStatement = new Map<string, Hazard[]>();
  for (const { object, name, notice, field, movesTo, statements } of renames) {
    // A part is renamed after its table, so its parent has its new id already.
    const found = object.parent
      ? model.childrenOfKind(object.parent, object.kind).find((part) => part.name === name)
      : model.get(newIdOf(object.id));
    const hazards = found && notice ? renameHazards(found, notice, field !== undefined, model) : [];
    if (found && notice && movesTo)
      hazards.push(...schemaMoveHazards(found, object.schema, notice, model));
    byStatement.set(`${statements.at(-1)};`, hazards);
  }
  return byStatement;
}

/** `planned` has the steps of the renames, then one for each action. */
export function withReplication(
  planned: Planned[],
  diff: Diff,
  renamed: Renamed,
  { current, desired }: DiffRequest,
): Planned[] {
  if (!replicationIn(current) && !replicationIn(desired, current)) return planned;
  const first = planned.length - diff.actions.length;
  const groups = planned.slice(first).map(({ step }) => step.group);
  const { hazards } = new Review(diff, groups, {
    current,
    desired,
    operation: (id) => id && diff.changes.get(id)?.operation,
  });
  const ofRenames = hazardsOfRenames(renamed);
  return planned.map((one, at) => {
    const more = (at < first ? ofRenames.get(one.step.sql) : hazards.get(at - first)) ?? [];
    return { ...one, step: { ...one.step, hazards: [...one.step.hazards, ...more] } };
  });
}
