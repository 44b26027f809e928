// Enum types. A new label is added in place; any other change replaces the type.
import { block, words } from '../../sql/clauses.js';
import { literal } from '../../sql/quote.js';
import type { Kind } from '../kind.js';
import { Collector } from '../reading/collector.js';
import type { Step } from '../step.js';
import { addType, commonToTypes, TYPE_COLUMNS, typeReading, type TypeRow } from './common.js';
import type { Enum } from './shape.js';

function keepsLabelsInOrder(from: Enum, to: Enum): boolean {
  const kept = to.attrs.labels.filter((label) => from.attrs.labels.includes(label));
  return from.attrs.labels.every((label, at) => kept[at] === label);
}

interface EnumRow extends TypeRow {
  labels: string[];
}

const query = (types: string): string => `SELECT ${TYPE_COLUMNS},
    ARRAY(SELECT enumlabel::text FROM pg_enum WHERE enumtypid = t.oid ORDER BY enumsortorder)
      AS labels
  FROM pg_type t WHERE t.oid = ${types} AND typtype = 'e'`;

function readEnum(row: EnumRow, into: Collector): void {
  addType<Enum>(into, 'enum', row, { attrs: { labels: row.labels }, facts: null });
}

function addLabels(from: Enum, { ref, attrs: { labels } }: Enum): Step[] {
  const [first] = from.attrs.labels;
  let place = first === undefined ? undefined : `BEFORE ${literal(first)}`;
  const steps: Step[] = [];
  for (const label of labels) {
    if (!from.attrs.labels.includes(label))
      steps.push({
        sql: words(`ALTER TYPE ${ref} ADD VALUE ${literal(label)}`, place),
        commits: true,
      });
    place = `AFTER ${literal(label)}`;
  }
  return steps;
}

const common = commonToTypes('TYPE');

export const enumType: Kind<Enum> = {
  ...common,
  kind: 'enum',
  display: { folder: 'types', values: ({ attrs }) => ({ labels: attrs.labels.map(literal) }) },
  reading: typeReading(query, readEnum),
  create: ({ ref, attrs }) => [
    { sql: `CREATE TYPE ${ref} AS ENUM ${block(attrs.labels.map(literal))}` },
  ],
  alter: addLabels,
  rebuild: {
    ...common.rebuild,
    // PostgreSQL can only add labels.
    mustReplace: (from, to) => !keepsLabelsInOrder(from, to),
  },
};
