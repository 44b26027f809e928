// Reads the keys, checks and foreign keys of tables.
import { canonicalExpression } from '../../sql/canonical.js';
import { words } from '../../sql/clauses.js';
import { readFamilyFacts } from '../index/identical.js';
import { INDEX_COLUMNS, readIndexFacts, type IndexRow } from '../index/uses.js';
import { findSource } from '../partition/inherited-parts.js';
import { storedForm } from '../partition/stored-forms.js';
import { placeOn, type Collector } from '../reading/collector.js';
import { packed } from '../reading/queries.js';
import { reading } from '../reading/reading.js';
import { TYPES, type Constraint } from './shape.js';

interface ConstraintRow extends IndexRow {
  oid: number;
  relation: number;
  name: string;
  type: keyof typeof TYPES;
  definition: string;
  form: string | null;
  inherited: boolean;
  local: boolean;
  index_valid: boolean | null;
  columns: number[] | null;
  references: string | null;
  referenced: string[] | null;
}

function readConstraint(row: ConstraintRow, into: Collector): void {
  const table = into.table(row.relation);
  let definition = canonicalExpression(row.definition);
  const cut = (clause: string): string | undefined => {
    if (!definition.endsWith(clause)) return undefined;
    definition = definition.slice(0, -clause.length - 1);
    return clause;
  };
  const notValid = cut('NOT VALID');
  const notEnforced = cut('NOT ENFORCED');
  const deferred = cut('INITIALLY DEFERRED');
  const deferrable = cut('DEFERRABLE');
  const attrs: Constraint['attrs'] = {
    type: TYPES[row.type],
    definition,
    options: row.type === 'x' ? undefined : (row.options ?? undefined),
    timing: deferrable && words(deferrable, deferred),
    enforced: notEnforced ? false : undefined,
    valid: notValid ? false : undefined,
  };
  const columns = (row.columns ?? [])
    .filter((number) => number > 0)
    .map((number) => (into.relation(row.relation, number) ?? table).name);
  const facts: Constraint['facts'] = {
    columns,
    references: row.references ?? undefined,
    referenced: row.referenced ?? undefined,
    table: table.ref,
    form: row.form ?? undefined,
    local: (row.inherited && row.local) || undefined,
    unfinished: row.index_valid === false || undefined,
  };
  const constraint = into.add<Constraint>(
    Object.assign(placeOn('constraint', table, row.name), { attrs, facts }),
    ['pg_constraint', row.oid],
  );
  if (row.index) {
    readIndexFacts(into, constraint, table, row);
    readFamilyFacts(into, constraint, row);
  } else if (row.inherited) findSource(into, constraint, table);
}

// The copies of a foreign key on and for partitions come and go with it.
export const constraintReading = reading<ConstraintRow>(
  ({ families }) =>
    families('rpF') &&
    packed(`SELECT c.oid::int8, conrelid::int8 AS relation, conname AS name, contype AS type,
      pg_get_constraintdef(c.oid, true) AS definition, ${storedForm('conbin', 'conrelid')} AS form,
      coninhcount > 0 AS inherited, conislocal AS local, indisvalid AS index_valid,
      conkey AS columns, nullif(confrelid, 0)::regclass::text AS references, ${INDEX_COLUMNS},
      CASE contype WHEN 'f' THEN ARRAY(
        SELECT (SELECT attname::text FROM pg_attribute
          WHERE (attrelid, attnum) = (confrelid, number))
        FROM unnest(confkey) number) END AS referenced
    FROM pg_constraint c LEFT JOIN LATERAL (
      SELECT * FROM pg_index WHERE contype <> 'f' AND indexrelid = conindid OFFSET 0) i ON true
    WHERE conrelid = ${families('rpF')} AND contype IN ('p', 'u', 'x', 'f', 'c')
      AND NOT (contype = 'f' AND conparentid <> 0)`),
  readConstraint,
);
