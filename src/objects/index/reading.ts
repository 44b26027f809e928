// Reads the indexes that belong to no constraint.
import type { Id } from '../../model/object.js';
import { canonicalExpression } from '../../sql/canonical.js';
import { findOutsideBrackets, textOf } from '../../sql/clauses.js';
import { matches, tokenize } from '../../sql/lexer.js';
import { Collector, placeOn } from '../reading/collector.js';
import { packed } from '../reading/queries.js';
import { reading } from '../reading/reading.js';
import { readFamilyFacts } from './identical.js';
import type { Index } from './shape.js';
import { indexRef } from './steps.js';
import { INDEX_COLUMNS, readIndexFacts, type IndexRow } from './uses.js';

interface PlainIndexRow extends IndexRow {
  index: number;
  relation: number;
  name: string;
  definition: string;
  unique: boolean;
  valid: boolean;
  plain: boolean;
}

/** An index on bare columns, with nothing after them, as most are. */
const SIMPLE = /^CREATE [\w .]+ USING btree (\([\w, ]+\))$/;

/** The parts of `CREATE INDEX … USING method (keys) WITH (options) WHERE predicate`. */
function clausesOf(definition: string, hasOptions: boolean): { keys: string; predicate?: string } {
  const keys = SIMPLE.exec(definition)?.[1];
  if (keys) return { keys };
  const tokens = tokenize(definition);
  const using = findOutsideBrackets(tokens, 0, 'using');
  const where = findOutsideBrackets(tokens, using, 'where');
  const start = matches(tokens, using + 1, 'btree') ? using + 2 : using;
  let end = where > 0 ? where : tokens.length;
  if (hasOptions) end = findOutsideBrackets(tokens, using, 'with');
  return {
    keys: textOf(definition, tokens, start, end - 1),
    predicate: where > 0 ? textOf(definition, tokens, where + 1) : undefined,
  };
}

function readIndex(row: PlainIndexRow, into: Collector): void {
  const table = into.require(['pg_class', row.relation], 'table', 'materialized_view');
  const { keys, predicate } = clausesOf(canonicalExpression(row.definition), Boolean(row.options));
  const attrs: Index['attrs'] = {
    table: table.ref,
    unique: row.unique,
    keys,
    options: row.options ?? undefined,
    predicate,
    valid: row.valid ? undefined : false,
  };
  const ref = indexRef(table, row.name);
  // An index's name is unique in its schema, so its id does not name the table.
  const id: Id<'index'> = `index:${ref}`;
  const index = into.add<Index>(
    Object.assign(placeOn('index', table, row.name, ref), {
      id,
      attrs,
      facts: { plain: row.plain },
    }),
    ['pg_class', row.index],
  );
  readIndexFacts(into, index, table, row);
  readFamilyFacts(into, index, row);
}

export const indexReading = reading<PlainIndexRow>(
  ({ families }) =>
    families('rpm') &&
    packed(`SELECT indrelid::int8 AS relation,
      (SELECT relname FROM pg_class WHERE oid = indexrelid) AS name,
      pg_get_indexdef(indexrelid, 0, true) AS definition,
      indisunique AS unique, indisvalid AS valid, indexprs IS NULL AND indpred IS NULL AS plain,
      ${INDEX_COLUMNS}
    FROM pg_index i
    WHERE indrelid = ${families('rpm')} AND NOT indisprimary AND NOT indisexclusion
      AND NOT (indisunique AND EXISTS (SELECT FROM pg_constraint
        WHERE conrelid = indrelid AND conindid = indexrelid AND contype = 'u' OFFSET 0))`),
  readIndex,
);
