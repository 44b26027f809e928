// What a change to a publication asks of its subscribers. A new publication has none yet.
import type { Hazard } from '../../model/hazard.js';
import { isSame } from '../../model/object.js';
import type { Context } from '../context.js';
import { REFRESH } from '../replication/hazards.js';
import type { Publication, SchemaEntry, TableEntry } from './shape.js';

const replication = (what: string, advice: string): Hazard[] => [
  { type: 'replication', message: `${what}. ${advice}` },
];

const NOT_CAUGHT_UP =
  'Rows that subscribers have already are neither sent again nor removed. ' +
  'Check that they can take what is sent from now on.';

export function entryHazards(entry: TableEntry | SchemaEntry, context: Context): Hazard[] {
  const { current, desired } = context;
  const publication = current.get(entry.parent);
  if (!publication || context.dropsOld(publication.id)) return [];
  const from = current.get(entry.id);
  const to = desired.get(entry.id);
  const subject = entry.kind === 'publication_table' ? entry.ref : `the schema ${entry.ref}`;
  const place = `the publication ${publication.ref}`;
  if (from && to) {
    const what = `The columns or rows of ${subject} that ${place} sends change`;
    return isSame(from.attrs, to.attrs) ? [] : replication(what, NOT_CAUGHT_UP);
  }
  // A table that comes or goes has the hazard on its own step.
  const table = entry.kind === 'publication_table' ? entry.facts.table : undefined;
  if (table && current.has(table) !== desired.has(table)) return [];
  if (to) {
    return replication(
      `The publication ${publication.ref} gains ${subject}`,
      `A subscriber that lacks a table stops at its first row. ` +
        `Create it there first, and run ${REFRESH} afterwards.`,
    );
  }
  return replication(
    `The publication ${publication.ref} loses ${subject}`,
    `Subscribers get no more of its changes, and keep the rows. Run ${REFRESH} there.`,
  );
}

export function optionHazards({ ref }: Publication): Hazard[] {
  return replication(`The publication ${ref} changes what it sends`, NOT_CAUGHT_UP);
}

export function dropHazards({ id, ref }: Publication, context: Context): Hazard[] {
  if (context.desired.has(id)) {
    return replication(
      `The publication ${ref} is made again, for other tables`,
      `Create the tables that it gains on the subscribers first, and run ${REFRESH} afterwards.`,
    );
  }
  return replication(
    `The publication ${ref} is dropped`,
    'Its subscribers stop, or miss changes. Take it out of their subscriptions first.',
  );
}
