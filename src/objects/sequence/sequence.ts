import { idAs, type Id } from '../../model/object.js';
import { present, words } from '../../sql/clauses.js';
import { ident } from '../../sql/quote.js';
import type { Context } from '../context.js';
import { dataLoss, removal } from '../hazards.js';
import type { Kind } from '../kind.js';
import { oldDropped, ready } from '../milestones.js';
import { relationName } from '../names.js';
import { addGrants } from '../privilege/grant.js';
import { placeAs, type Collector } from '../reading/collector.js';
import { aclOf, type AclEntry, type NamedRow } from '../reading/queries.js';
import { reading } from '../reading/reading.js';
import type { Step } from '../step.js';
import { successorOf, takeOverPosition } from './position.js';
import { serialColumn } from './serial.js';
import {
  changedClauses,
  settingClauses,
  settingsOf,
  withinNewBounds,
  type SettingsRow,
} from './settings.js';
import type { Identity, Ownership, Sequence } from './shape.js';

interface SequenceRow extends NamedRow, SettingsRow {
  unlogged: boolean;
  acl: AclEntry[] | null;
  relation: number | null;
  number: number | null;
  identity: string | null;
}

function readSequence(row: SequenceRow, into: Collector): void {
  const place = into.place('sequence', row);
  const column = row.relation ? into.relation(row.relation, row.number ?? 0) : undefined;
  const settings = settingsOf(row);
  if (row.identity && column) {
    const attrs: Identity['attrs'] = {
      generated: row.identity === 'a' ? 'ALWAYS' : 'BY DEFAULT',
      sequence: row.name,
      settings,
    };
    const names = Object.assign(placeAs('identity', column), {
      name: row.name,
      ref: place.ref,
      attrs,
      facts: null,
    });
    return addGrants(into, into.add<Identity>(names, ['pg_class', row.oid]), row.acl);
  }
  if (row.relation && !column) return;
  const sequence = into.add<Sequence>(
    { ...place, attrs: { type: row.type, unlogged: row.unlogged, settings }, facts: null },
    ['pg_class', row.oid],
  );
  addGrants(into, sequence, row.acl);
  if (column)
    into.add<Ownership>({
      ...placeAs('ownership', sequence),
      dependsOn: [column.id],
      attrs: { column: column.ref },
      facts: null,
    });
}

function createSequence(to: Sequence, context: Context): Step[] {
  const serial = serialColumn(to.id, context);
  if (serial) return [{ sql: '', during: ready(serial.id) }];
  const { type, unlogged, settings } = to.attrs;
  const sql = words(
    `CREATE ${unlogged ? 'UNLOGGED ' : ''}SEQUENCE IF NOT EXISTS ${to.ref}`,
    type !== 'bigint' && `AS ${type}`,
    ...settingClauses(settings),
  );
  const owner = context.desired.get(idAs('ownership', to.id))?.dependsOn[0];
  return [
    { sql, completes: true },
    ...(owner ? takeOverPosition(to.ref, settings, owner, context) : []),
  ];
}

function alterSequence(from: Sequence, to: Sequence, context: Context): Step[] {
  const clauses = present(
    from.attrs.type !== to.attrs.type && `AS ${to.attrs.type}`,
    ...changedClauses(from.attrs, to.attrs),
  );
  const table = context.desired.get(
    context.desired.get(idAs('ownership', to.id))?.dependsOn[0],
  )?.parent;
  const persistence = {
    sql: `ALTER SEQUENCE ${to.ref} SET ${to.attrs.unlogged ? 'UNLOGGED' : 'LOGGED'}`,
    prefers: table ? [ready(table)] : [],
  };
  return [
    ...(clauses.length > 0
      ? [
          withinNewBounds(
            to.ref,
            `ALTER SEQUENCE ${to.ref} ${clauses.join(' ')}`,
            from.attrs,
            to.attrs,
          ),
        ]
      : []),
    ...(from.attrs.unlogged === to.attrs.unlogged ? [] : [persistence]),
  ];
}

/** The dropped column that takes this dropped sequence along. */
function droppedOwner(sequence: Id, context: Context): string | undefined {
  const owner = context.current.get(idAs('ownership', sequence))?.dependsOn[0];
  return context.operation(sequence) === 'drop' && context.operation(owner) === 'drop'
    ? owner
    : undefined;
}

function dropSequence(from: Sequence, context: Context): Step[] {
  const owner = droppedOwner(from.id, context);
  if (owner) return [{ sql: '', during: oldDropped(owner) }];
  const loss = [
    dataLoss(`The position of ${from.ref} is dropped`, 'Note it first if it may be needed.'),
    ...removal(from, context),
  ];
  return [{ sql: `DROP SEQUENCE ${from.ref}`, hazards: successorOf(from, context) ? [] : loss }];
}

export const sequence: Kind<Sequence> = {
  kind: 'sequence',
  ignoredBy: 'sequences',
  keyword: () => 'SEQUENCE',
  reading: reading<SequenceRow>(
    ({ relations }) =>
      relations('S') &&
      `SELECT c.oid, relnamespace AS namespace, relname AS name, pg_get_userbyid(relowner) AS owner, relpersistence = 'u' AS unlogged,
        ${aclOf('relacl', 'relowner')} AS acl, format_type(seqtypid, NULL) AS type, seqincrement AS increment, seqmin AS min, seqmax AS max,
        seqstart AS start, seqcache AS cache, seqcycle AS cycle, refobjid AS relation, refobjsubid AS number,
        CASE deptype WHEN 'i' THEN (SELECT attidentity FROM pg_attribute WHERE (attrelid, attnum) = (refobjid, refobjsubid)) END AS identity
      FROM pg_class c, LATERAL (SELECT * FROM pg_sequence WHERE seqrelid = c.oid OFFSET 0) s
      LEFT JOIN LATERAL (SELECT * FROM pg_depend WHERE (classid, objid, refclassid) = (c.tableoid, c.oid, c.tableoid) AND deptype IN ('a', 'i') OFFSET 0) d ON true
      WHERE c.oid = ${relations('S')}`,
    // Its column is not read yet.
    (row, into) => into.later(() => readSequence(row, into)),
  ),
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
