import { idAs, type DbObject } from '../../model/object.js';
import { canonicalExpression, withInList } from '../../sql/canonical.js';
import { withOptions, words } from '../../sql/clauses.js';
import { ident } from '../../sql/quote.js';
import type { Context } from '../kind.js';
import { placeOn, type Collector } from '../reading/collector.js';
import { packed } from '../reading/queries.js';
import { reading } from '../reading/reading.js';
import type { Column } from './column-shape.js';
import { findSource } from './family.js';
import { INDEX_COLUMNS, readIndexFacts, type IndexRow } from './index-uses.js';
import { inRequiredForm, storedForm } from './stored-forms.js';
import { readFamilyFacts, type FamilyFacts } from './twins.js';

const TYPES = {
  p: 'primary key',
  u: 'unique',
  x: 'exclude',
  f: 'foreign key',
  c: 'check',
} as const;

export type Constraint = DbObject<
  {
    type: (typeof TYPES)[keyof typeof TYPES];
    /** Without the clauses that follow here. */
    definition: string;
    /** Of a key's index. */
    options?: readonly string[];
    timing?: string;
    enforced?: false;
    valid?: false;
  },
  /**
   * `references` and `referenced` are the table and columns at the other end of a foreign key. For `form`, see `stored-forms.ts`.
   * A check that is `local` is inherited and also the table's own.
   */
  {
    columns: readonly string[];
    references?: string;
    referenced?: readonly string[];
    table: string;
    form?: string;
    local?: true;
  } & FamilyFacts
>;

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
  const table = into.relation(row.relation) as DbObject;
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
    .map((number) => into.relation(row.relation, number)?.name as string);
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
    families('rp') &&
    packed(`SELECT c.oid::int8, conrelid::int8 AS relation, conname AS name, contype AS type, pg_get_constraintdef(c.oid, true) AS definition, coninhcount > 0 AS inherited,
      ${storedForm('conbin', 'conrelid')} AS form, conislocal AS local, indisvalid AS index_valid,
      conkey AS columns, nullif(confrelid, 0)::regclass::text AS references, ${INDEX_COLUMNS},
      CASE contype WHEN 'f' THEN ARRAY(SELECT (SELECT attname::text FROM pg_attribute WHERE (attrelid, attnum) = (confrelid, number)) FROM unnest(confkey) number) END AS referenced
    FROM pg_constraint c LEFT JOIN LATERAL (SELECT * FROM pg_index WHERE contype <> 'f' AND indexrelid = conindid OFFSET 0) i ON true
    WHERE conrelid = ${families('rp')} AND contype IN ('p', 'u', 'x', 'f', 'c') AND NOT (contype = 'f' AND conparentid <> 0)`),
  readConstraint,
);

const IN_ORDER: readonly string[] = Object.values(TYPES);

export const positionOf = ({ attrs }: Constraint): number => IN_ORDER.indexOf(attrs.type);

export const hasIndex = ({ attrs }: Constraint): boolean =>
  attrs.type !== 'check' && attrs.type !== 'foreign key';

/** The id of the table that a foreign key refers to. */
export const referencedId = ({ facts }: Constraint): string => `table:${facts.references}`;

export const refersTo = (part: DbObject, table: string | undefined): boolean =>
  part.kind === 'constraint' && referencedId(part as Constraint) === table;

/** The expression of a check. */
export const conditionOf = ({ attrs }: Constraint): string =>
  attrs.definition.slice('CHECK ('.length, attrs.definition.lastIndexOf(')'));

/** The ids of the `NOT NULL`s without which a primary key cannot be. */
export function notNullsOf({ attrs, facts, parent }: Constraint): string[] {
  return attrs.type === 'primary key'
    ? facts.columns.map((name) => `${idAs('not_null', parent as string)}.${ident(name)}`)
    : [];
}

function readable(constraint: Constraint, context: Context): string {
  const { type, definition } = constraint.attrs;
  if (type === 'foreign key')
    return definition.replace(
      ` REFERENCES ${constraint.facts.references}(`,
      (found) => `${found.slice(0, -1)} (`,
    );
  if (type !== 'check') return definition;
  const bareType = (name: string): string | undefined =>
    context.desired.get<Column>(`${idAs('column', constraint.parent as string)}.${ident(name)}`)
      ?.facts.bareType;
  const condition =
    inRequiredForm(constraint, context) ?? withInList(conditionOf(constraint), bareType);
  return `CHECK (${condition}${definition.slice(definition.lastIndexOf(')'))}`;
}

/** `CONSTRAINT name …`, without `NOT VALID`. */
export function constraintClause(
  constraint: Constraint,
  context: Context,
  name = constraint.name,
): string {
  const { options, timing, enforced } = constraint.attrs;
  return words(
    `CONSTRAINT ${ident(name)}`,
    readable(constraint, context),
    withOptions(options),
    timing,
    enforced === false && 'NOT ENFORCED',
  );
}
