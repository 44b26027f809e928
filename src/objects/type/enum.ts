import { block } from '../../sql/clauses.js';
import { literal } from '../../sql/quote.js';
import type { Kind } from '../kind.js';
import { reading } from '../reading/reading.js';
import { addType, TYPE_COLUMNS, typeBehaviour, type TypeRow } from './common.js';
import type { Enum } from './shape.js';

function keepsLabelsInOrder(from: Enum, to: Enum): boolean {
  const kept = to.attrs.labels.filter((label) => from.attrs.labels.includes(label));
  return from.attrs.labels.every((label, at) => kept[at] === label);
}

export const enumType: Kind<Enum> = {
  ...typeBehaviour('TYPE'),
  kind: 'enum',
  reading: reading<TypeRow & { labels: string[] }>(
    ({ of }) =>
      of('pg_type') &&
      `SELECT ${TYPE_COLUMNS}, ARRAY(SELECT enumlabel::text FROM pg_enum WHERE enumtypid = t.oid ORDER BY enumsortorder) AS labels
      FROM pg_type t WHERE t.oid = ${of('pg_type')} AND typtype = 'e'`,
    (row, into) => addType<Enum>(into, 'enum', row, { attrs: { labels: row.labels }, facts: null }),
  ),
  create: ({ ref, attrs }) => [
    { sql: `CREATE TYPE ${ref} AS ENUM ${block(attrs.labels.map(literal))}` },
  ],
  alter: (from, { ref, attrs: { labels } }) =>
    labels.flatMap((label, at) => {
      if (from.attrs.labels.includes(label)) return [];
      const [previous, first] = [labels[at - 1], from.attrs.labels[0]];
      const place =
        previous !== undefined
          ? ` AFTER ${literal(previous)}`
          : first !== undefined
            ? ` BEFORE ${literal(first)}`
            : '';
      return [{ sql: `ALTER TYPE ${ref} ADD VALUE ${literal(label)}${place}`, commits: true }];
    }),
  rebuild: {
    ...typeBehaviour('TYPE').rebuild,
    // PostgreSQL can only add labels.
    mustReplace: (from, to) => !keepsLabelsInOrder(from, to),
  },
};
