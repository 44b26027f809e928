// The SQL of a backfill. It walks the table by ranges of pages, which needs no key and no index.
import type { Backfill } from '../../model/plan-step.js';
import { tokenize } from '../../sql/lexer.js';
import { dollarQuote, literal } from '../../sql/quote.js';

/** A few thousand rows: their locks are gone again within tens of milliseconds. */
export const MAX_BATCH_PAGES = 32;

/** A writer can move a row to a page that is done, so the walk is repeated, and then validated. */
export const MAX_PASSES = 3;

/** Unlike `IS NULL`, false for a composite value whose fields are all NULL. */
export function isUnfilled({ column }: Backfill): string {
  return `${column} IS NOT DISTINCT FROM NULL`;
}

/** One row for the table and each of its partitions or children, with its `pages`. */
export function pagesSql({ table }: Backfill): string {
  return (
    `WITH RECURSIVE tree (id) AS (SELECT ${literal(table)}::regclass::oid ` +
    `UNION SELECT inhrelid FROM pg_inherits JOIN tree ON inhparent = id) ` +
    `SELECT pg_relation_size(id) / current_setting('block_size')::int AS pages FROM tree`
  );
}

/**
 * Follows `SELECT`. Triggers may rely on the database's own search path, so for one transaction
 * that is appended to the plan's.
 */
export const WITH_USUAL_PATH =
  `set_config('search_path', ` +
  `concat_ws(', ', current_setting('search_path'), nullif(reset_val, '')), true) ` +
  `FROM pg_catalog.pg_settings WHERE name = 'search_path'`;

function updateSql(backfill: Backfill, ...conditions: string[]): string {
  const { table, column, expression } = backfill;
  // A comment at its end would swallow the rest of the line.
  const value = expression.slice(0, tokenize(expression).at(-1)?.end);
  const where = [...conditions, isUnfilled(backfill)].join(' AND ');
  return `UPDATE ${table} SET ${column} = (${value}) WHERE ${where}`;
}

/**
 * Fills the rows from the tid `from` up to the tid `to`, and returns whether each is `filled` now.
 * It must not be put in a `WITH`, which PostgreSQL refuses for a table with rules.
 */
export function batchSql(backfill: Backfill, from: string, to: string): string {
  const update = updateSql(backfill, `ctid >= ${from}`, `ctid < ${to}`);
  return `${update} RETURNING ${backfill.column} IS DISTINCT FROM NULL AS filled`;
}

/**
 * Fills every row inside a transaction. A table cannot be altered while triggers are pending, so
 * they run at once.
 */
export function backfillAtOnceSql(backfill: Backfill, hasTriggers: boolean): string {
  if (!hasTriggers) return updateSql(backfill);
  const body = `
#variable_conflict use_column
DECLARE pgschema_path text := current_setting('search_path');
BEGIN
    PERFORM ${WITH_USUAL_PATH};
    ${updateSql(backfill)};
    SET CONSTRAINTS ALL IMMEDIATE;
    PERFORM set_config('search_path', pgschema_path, true);
END
`;
  return `DO ${dollarQuote(body)}`;
}

/** One statement that does the whole job under psql, outside a transaction. */
export function backfillSql(backfill: Backfill): string {
  const tid = (page: string): string => `format('(%s,0)', ${page})::tid`;
  const batch = batchSql(backfill, tid('pgschema_page'), tid(`pgschema_page + ${MAX_BATCH_PAGES}`));
  const lastPage = `(SELECT max(pages) FROM (${pagesSql(backfill)}) sizes)`;
  const body = `
#variable_conflict use_column
DECLARE pgschema_filled boolean;
BEGIN
    FOR pgschema_pass IN 1..${MAX_PASSES} LOOP
        FOR pgschema_page IN 0..${lastPage} BY ${MAX_BATCH_PAGES} LOOP
            PERFORM ${WITH_USUAL_PATH};
            FOR pgschema_filled IN ${batch} LOOP
                IF NOT pgschema_filled THEN
                    RAISE not_null_violation USING MESSAGE = ${literal(gaveNull(backfill))};
                END IF;
            END LOOP;
            COMMIT;
        END LOOP;
        EXIT WHEN NOT EXISTS (SELECT FROM ${backfill.table} WHERE ${isUnfilled(backfill)});
    END LOOP;
END
`;
  return `DO ${dollarQuote(body)}`;
}

/** The error message for a row that is still NULL. */
export function gaveNull({ table, column }: Backfill): string {
  return `the backfill expression of ${table}.${column} gives NULL for some rows`;
}
