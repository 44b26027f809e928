// Event triggers. Only whether one fires can be altered, so any other change replaces it.
import type { Model } from '../../model/model.js';
import { isSame, type Root } from '../../model/object.js';
import { present } from '../../sql/clauses.js';
import { literal } from '../../sql/quote.js';
import type { Kind } from '../kind.js';
import { reading } from '../reading/reading.js';
import { owning, superuserFor } from '../requirements.js';
import type { Step } from '../step.js';
import { ENABLED, FIRING_ACTIONS } from '../trigger/firing.js';
import { isUsersOwn, placeInDatabase } from './common.js';

export type EventTrigger = Root<
  'event_trigger',
  { event: string; tags?: readonly string[]; routine: string; firing: string },
  { hasOutsideRoutine: boolean }
>;

declare module '../../model/object.js' {
  interface Shapes {
    event_trigger: EventTrigger;
  }
}

interface EventTriggerRow {
  oid: number;
  name: string;
  owner: string;
  event: string;
  tags: string[] | null;
  routine: string;
  routine_namespace: number;
  firing: string;
}

const DISABLED = 'D';

const setFiring = ({ ref, attrs }: EventTrigger): string =>
  `ALTER EVENT TRIGGER ${ref} ${FIRING_ACTIONS[attrs.firing]}`;

function create(trigger: EventTrigger): Step[] {
  const { id, ref, attrs } = trigger;
  const lines = present(
    `CREATE EVENT TRIGGER ${ref} ON ${attrs.event}`,
    attrs.tags && `WHEN TAG IN (${attrs.tags.map(literal).join(', ')})`,
    `EXECUTE FUNCTION ${attrs.routine}()`,
  );
  const statements = present(lines.join('\n    '), attrs.firing !== ENABLED && setFiring(trigger));
  // Coming last, it does not fire on the rest of the plan.
  return statements.map((sql) => ({ sql, turn: 'last', commitsWith: id }));
}

/** The model with the event of each trigger passed through `change`. */
export function withEvents(model: Model, change: (event: string) => string): Model {
  return model.withObjects(
    model.objects.map((object) =>
      object.kind === 'event_trigger'
        ? { ...object, attrs: { ...object.attrs, event: change(object.attrs.event) } }
        : object,
    ),
  );
}

export const eventTrigger: Kind<EventTrigger> = {
  kind: 'event_trigger',
  keyword: () => 'EVENT TRIGGER',
  managedWith: 'event-triggers',
  ignoredBy: 'event-triggers',
  reading: reading<EventTriggerRow>(
    () => `SELECT oid, evtname AS name, pg_get_userbyid(evtowner) AS owner, evtevent AS event,
        evttags AS tags, evtenabled AS firing,
        left(evtfoid::regprocedure::text, -length('()')) AS routine,
        (SELECT pronamespace FROM pg_proc WHERE oid = evtfoid) AS routine_namespace
      FROM pg_event_trigger e WHERE ${isUsersOwn('e')}`,
    (row, into) => {
      const { event, routine, firing } = row;
      const tags = row.tags ? [...new Set(row.tags)].sort() : undefined;
      into.add<EventTrigger>(
        {
          ...placeInDatabase(into, 'event_trigger', row),
          attrs: { event, tags, routine, firing },
          facts: { hasOutsideRoutine: !into.naming.namespaces.has(row.routine_namespace) },
        },
        ['pg_event_trigger', row.oid],
      );
    },
  ),
  create,
  alter: (_from, to) => [
    { sql: setFiring(to), turn: to.attrs.firing === DISABLED ? 'first' : 'last' },
  ],
  drop: ({ id, ref }, context) => [
    // One that is replaced serves until its successor can.
    { sql: `DROP EVENT TRIGGER ${ref}`, turn: context.desired.has(id) ? 'last' : 'first' },
  ],
  requirements({ name, ref }, sql) {
    const what = `the event trigger ${ref}`;
    const owner = `SELECT evtowner FROM pg_event_trigger WHERE evtname = ${literal(name)}`;
    return [sql.startsWith('CREATE ') ? superuserFor(what) : owning(what, owner)];
  },
  rebuild: {
    mustReplace: (from, to) => !isSame({ ...from.attrs, firing: to.attrs.firing }, to.attrs),
  },
  database: {
    servesOthers: ({ facts, dependsOn }, model) =>
      facts.hasOutsideRoutine || model.getAll(dependsOn).some(({ ignored }) => ignored),
  },
};
