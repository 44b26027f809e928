// Copies the rows of a table in the order of its key, in batches that commit one by one.
import type { CopiedTable } from '../../model/online-rewrite.js';
import { insertSql, keyInTable, keyNames } from '../../objects/online-rewrite/replay-sql.js';
import { backlogOf, inTransaction, type Work } from './work.js';

const FIRST_BATCH_ROWS = 1000;
/** A batch holds up only `TRUNCATE` and DDL, and keeps vacuum from removing rows, for so long. */
const BATCH_MS = 200;

/** From the statistics, or if there are none from the size and a row of 100 bytes. */
async function estimatedRows({ target }: Work, { table }: CopiedTable): Promise<number> {
  const [found] = await target.session.query<{ rows: number | null }>(
    `SELECT sum(CASE WHEN relpages > 0 AND reltuples > 0
        THEN reltuples / relpages * pg_relation_size(oid) / current_setting('block_size')::int
        ELSE pg_relation_size(oid) / 100 END)::float8 AS rows
      FROM pg_class WHERE relkind = 'r'
        AND (oid = $1::regclass OR oid IN (SELECT relid FROM pg_partition_tree($1::regclass)))`,
    [table],
  );
  return found?.rows ?? 0;
}

/** A key as a list of literals. Undefined if the query finds no row. */
async function findKey(work: Work, table: CopiedTable, rest: string): Promise<string | undefined> {
  // A composite value needs its type. `CASE` takes off a domain, whose check may be `NOT VALID`.
  const typeOf = (value: string): string =>
    `format_type(pg_typeof(CASE WHEN true THEN ${value} END), -1)`;
  const texts = table.key.map(({ old }) => `format('%L::%s', t.${old}, ${typeOf(`t.${old}`)})`);
  const [found] = await work.target.session.query<{ key: string[] }>(
    `SELECT json_build_array(${texts.join(', ')}) AS key
    FROM (SELECT ${keyInTable(table)} FROM ${table.table} t ${rest} LIMIT 1) t`,
  );
  return found?.key.join(', ');
}

/** Rows that come after the last one of now are in the log, so fast writers cannot prolong it. */
export async function copyRows(work: Work, table: CopiedTable): Promise<void> {
  const started = performance.now();
  const key = keyInTable(table);
  const descending = table.key.map(({ old }) => `t.${old} DESC`).join(', ');
  const last = await inTransaction(work, () => findKey(work, table, `ORDER BY ${descending}`));
  if (last === undefined) return;
  const total = await estimatedRows(work, table);
  const between = (columns: string, from: string | undefined, to: string): string =>
    `${from === undefined ? '' : `(${columns}) > (${from}) AND `}(${columns}) <= (${to})`;

  const copyBatch = async (from: string | undefined, size: number): Promise<string | undefined> => {
    const rest = `WHERE ${between(key, from, last)} ORDER BY ${key} OFFSET ${size - 1}`;
    const end = await findKey(work, table, rest);
    const range = between(keyNames(table, 'r.'), from, end ?? last);
    await work.target.session.query(insertSql(table, `${table.rows} r WHERE ${range}`));
    return end;
  };

  let from: string | undefined;
  let size = FIRST_BATCH_ROWS;
  let rows = 0;
  for (;;) {
    const before = performance.now();
    // Without statistics, PostgreSQL might read the whole table for each batch.
    from = await inTransaction(work, () => copyBatch(from, size), ['enable_seqscan = off']);
    if (from === undefined) return;
    rows += size;
    size = Math.ceil(size * Math.min(BATCH_MS / (performance.now() - before), 2));
    if (!work.isReportDue()) continue;
    const fraction = Math.min(rows / Math.max(total, 1), 0.99);
    const remainingMs = ((performance.now() - started) * (1 - fraction)) / fraction;
    const backlog = await backlogOf(work, [table]);
    work.report({ phase: 'copying', rows, fraction, backlog, remainingMs });
  }
}
