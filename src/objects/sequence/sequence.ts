// Sequences, and their `OWNED BY`.
import { idAs, type Id } from '../../model/object.js';
import { present, words } from '../../sql/clauses.js';
import { ident } from '../../sql/quote.js';
import type { Context } from '../context.js';
import { removal } from '../hazards.js';
import type { Kind } from '../kind.js';
import { oldDropped, ready } from '../milestones.js';
import { relationName } from '../names.js';
import type { Step } from '../step.js';
import { positionLoss, successorOf, takeOverPosition } from './position.js';
import { sequenceReading } from './reading.js';
import { serialColumn } from './serial.js';
import { alterWithinBounds, changedClauses, settingClauses } from './settings.js';
import { owningColumn, type Ownership, type Sequence } from './shape.js';

function createSequence(to: Sequence, context: Context): Step[] {
  const serial = serialColumn(to.id, context);
  if (serial) return [{ sql: '', during: ready(serial.id) }];
  const { type, unlogged, settings } = to.attrs;
  const sql = words(
    `CREATE ${unlogged ? 'UNLOGGED ' : ''}SEQUENCE IF NOT EXISTS ${to.ref}`,
    type !== 'bigint' && `AS ${type}`,
    ...settingClauses(settings),
  );
  const owner = owningColumn(to.id, context.desired);
  return [
    { sql, completes: true },
    ...(owner ? takeOverPosition(to.ref, settings, owner.id, context) : []),
  ];
}

function alterSequence(from: Sequence, to: Sequence, context: Context): Step[] {
  const clauses = present(
    from.attrs.type !== to.attrs.type && `AS ${to.attrs.type}`,
    ...changedClauses(from.attrs, to.attrs),
  );
  const steps: Step[] = [];
  if (clauses.length > 0) steps.push(alterWithinBounds(to.ref, clauses, from.attrs, to.attrs));
  if (from.attrs.unlogged !== to.attrs.unlogged) {
    // A table's `SET LOGGED` or `SET UNLOGGED` also changes the sequences that it owns.
    const table = owningColumn(to.id, context.desired)?.parent;
    steps.push({
      sql: `ALTER SEQUENCE ${to.ref} SET ${to.attrs.unlogged ? 'UNLOGGED' : 'LOGGED'}`,
      prefers: table ? [ready(table)] : [],
    });
  }
  return steps;
}

/** The dropped column that takes this dropped sequence along. */
function droppedOwner(sequence: Id, context: Context): Id | undefined {
  const owner = context.current.get(idAs('ownership', sequence))?.dependsOn[0];
  return context.operation(sequence) === 'drop' && context.operation(owner) === 'drop'
    ? owner
    : undefined;
}

function dropSequence(from: Sequence, context: Context): Step[] {
  const owner = droppedOwner(from.id, context);
  if (owner) return [{ sql: '', during: oldDropped(owner) }];
  const loss = [positionLoss(from.ref), ...removal(from, context)];
  return [{ sql: `DROP SEQUENCE ${from.ref}`, hazards: successorOf(from, context) ? [] : loss }];
}

export const sequence: Kind<Sequence> = {
  kind: 'sequence',
  display: {
    values: ({ attrs: { type, unlogged, settings } }) => ({ '': type, unlogged, ...settings }),
  },
  ignoredBy: 'sequences',
  keyword: () => 'SEQUENCE',
  reading: sequenceReading,
  create: createSequence,
  alter: alterSequence,
  drop: dropSequence,
  naming: {
    claims: (object) => [relationName(object, object.name)],
    rename: ({ ref }, name) => `ALTER SEQUENCE ${ref} RENAME TO ${ident(name)}`,
  },
  data: {
    holdsData: () => true,
    setsAside: (from, context) => successorOf(from, context) !== undefined,
  },
  catalog: {
    // It needs its column through its ownership, and is ignored with that column.
    skipsEdge: () => true,
    isIgnored: ({ id }, ignored) => ignored.has(ignored.get(idAs('ownership', id))?.dependsOn[0]),
  },
};

function setOwner(to: Ownership, context: Context): Step[] {
  const serial = serialColumn(to.parent, context);
  if (serial) return [{ sql: '', during: ready(serial.id) }];
  return [
    {
      sql: `ALTER SEQUENCE ${to.ref} OWNED BY ${to.attrs.column}`,
      lock: context.isNew(context.desired.get(to.dependsOn[0])?.parent) ? 'NONE' : 'ACCESS SHARE',
    },
  ];
}

export const ownership: Kind<Ownership> = {
  kind: 'ownership',
  display: { values: ({ attrs }) => ({ 'owned by': attrs.column }), withoutIt: {} },
  label: 'owned by',
  create: setOwner,
  alter: (_from, to, context) => setOwner(to, context),
  drop: ({ ref, parent }, context) =>
    droppedOwner(parent, context)
      ? [{ sql: '' }]
      : [{ sql: `ALTER SEQUENCE ${ref} OWNED BY NONE`, foldsInto: oldDropped(parent) }],
  rebuild: {
    restates: true,
    survivesRetype: () => true,
  },
};
