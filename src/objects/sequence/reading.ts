// Reads sequences. One that belongs to an identity column becomes that column's identity.
import type { Column } from '../column/shape.js';
import { addGrants } from '../privilege/grant.js';
import { Collector, placeAs } from '../reading/collector.js';
import { aclOf, type AclEntry, type NamedRow } from '../reading/queries.js';
import { reading } from '../reading/reading.js';
import { settingsOf, type SettingsRow } from './settings.js';
import type { Identity, Ownership, Sequence } from './shape.js';

interface SequenceRow extends NamedRow, SettingsRow {
  unlogged: boolean;
  acl: AclEntry[] | null;
  /** The table and the number of the column that owns it. */
  relation: number | null;
  number: number | null;
  identity: string | null;
}

const query = (sequences: string): string => `SELECT c.oid, relnamespace AS namespace,
    relname AS name, pg_get_userbyid(relowner) AS owner, relpersistence = 'u' AS unlogged,
    ${aclOf('relacl', 'relowner')} AS acl, format_type(seqtypid, NULL) AS type,
    seqincrement AS increment, seqmin AS min, seqmax AS max, seqstart AS start,
    seqcache AS cache, seqcycle AS cycle, refobjid AS relation, refobjsubid AS number,
    CASE deptype WHEN 'i' THEN (SELECT attidentity FROM pg_attribute
      WHERE (attrelid, attnum) = (refobjid, refobjsubid)) END AS identity
  FROM pg_class c, LATERAL (SELECT * FROM pg_sequence WHERE seqrelid = c.oid OFFSET 0) s
  LEFT JOIN LATERAL (SELECT * FROM pg_depend
    WHERE (classid, objid, refclassid) = (c.tableoid, c.oid, c.tableoid)
      AND deptype IN ('a', 'i') OFFSET 0) d ON true
  WHERE c.oid = ${sequences}`;

function readIdentity(row: SequenceRow, column: Column, into: Collector): void {
  const attrs: Identity['attrs'] = {
    generated: row.identity === 'a' ? 'ALWAYS' : 'BY DEFAULT',
    sequence: row.name,
    settings: settingsOf(row),
  };
  const { name, ref } = into.place('sequence', row);
  const identity = Object.assign(placeAs('identity', column), { name, ref, attrs, facts: null });
  addGrants(into, into.add<Identity>(identity, ['pg_class', row.oid]), row.acl);
}

function readSequence(row: SequenceRow, into: Collector): void {
  // For a column of a view, this is the view.
  const column = row.relation ? into.relation(row.relation, row.number ?? 0) : undefined;
  if (row.identity && column?.kind === 'column') return readIdentity(row, column, into);
  if (row.relation && !column) return;
  const attrs = { type: row.type, unlogged: row.unlogged, settings: settingsOf(row) };
  const place = into.place('sequence', row);
  const sequence = into.add<Sequence>({ ...place, attrs, facts: null }, ['pg_class', row.oid]);
  addGrants(into, sequence, row.acl);
  if (!column) return;
  into.add<Ownership>({
    ...placeAs('ownership', sequence),
    dependsOn: [column.id],
    attrs: { column: column.ref },
    facts: null,
  });
}

export const sequenceReading = reading<SequenceRow>(
  ({ relations }) => {
    const sequences = relations('S');
    return sequences && query(sequences);
  },
  // Its column is not read yet.
  (row, into) => into.later(() => readSequence(row, into)),
);
