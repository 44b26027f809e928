// The statements that copy rows and replay the log.
//
// An entry of the log has an `event`:
//   row       the row with this key was written. It is deleted from the copy and copied again.
//   truncate  the table or a partition was emptied.
//   late      a writer replayed entries of others, so the copy was behind until it committed.
import type { CopiedTable } from '../../model/online-rewrite.js';

/** What the log and the view call a column of the key. */
export const keyName = (at: number): string => `pgschema_key_${at + 1}`;

export function keyNames({ key }: CopiedTable, alias = ''): string {
  return key.map((_column, at) => alias + keyName(at)).join(', ');
}

const keyInCopy = ({ key }: CopiedTable): string => key.map(({ copy }) => `c.${copy}`).join(', ');

export const keyInTable = ({ key }: CopiedTable): string =>
  key.map(({ old }) => `t.${old}`).join(', ');

/** `source` has the columns of the view, as `r`. */
export function insertSql({ copy, columns }: CopiedTable, source: string): string {
  const values = columns.map((name) => `r.${name}`);
  return `INSERT INTO ${copy} (${columns.join(', ')})\nSELECT ${values.join(', ')} FROM ${source}`;
}

/** Makes the copy equal to the table for the keys of the entries that meet the condition. */
function copyAgain(table: CopiedTable, condition: string): string[] {
  const keys = `SELECT DISTINCT ${keyNames(table)} FROM ${table.log} WHERE ${condition}`;
  // A join would not get past a volatile value in the view, and would read the whole table.
  const row = `SELECT * FROM ${table.rows} v
    WHERE (${keyNames(table, 'v.')}) = (${keyNames(table, 'k.')}) OFFSET 0`;
  return [
    `DELETE FROM ${table.copy} c USING (${keys}) k
    WHERE (${keyInCopy(table)}) = (${keyNames(table, 'k.')})`,
    insertSql(table, `(${keys}) k,\n    LATERAL (${row}) r`),
  ];
}

export function afterTruncateSql(table: CopiedTable): string {
  return `DELETE FROM ${table.copy} c WHERE NOT EXISTS (
    SELECT FROM ${table.table} t WHERE (${keyInTable(table)}) = (${keyInCopy(table)}))`;
}

/**
 * Replays all rows of the log. In one snapshot, that makes the copy equal to the table as it is in
 * that snapshot, in whatever order the writers committed, and even if they swapped unique values.
 */
export function replaySql(table: CopiedTable): string[] {
  return [...copyAgain(table, `event = 'row'`), `DELETE FROM ${table.log}`];
}

/** Replays the entries of the current transaction, and those of others for the same keys. */
export function replayOwnSql(table: CopiedTable): string[] {
  const isOwn = `event = 'row' AND writer = pg_current_xact_id()`;
  // Deleting them first waits for, or fails on, any other session that is replaying these keys.
  const takeOver = `DELETE FROM ${table.log} WHERE writer <> pg_current_xact_id()
    AND (${keyNames(table)}) IN (SELECT ${keyNames(table)} FROM ${table.log} WHERE ${isOwn})`;
  return [
    takeOver,
    `IF FOUND THEN INSERT INTO ${table.log} (event) VALUES ('late'); END IF`,
    ...copyAgain(table, isOwn),
    `DELETE FROM ${table.log} WHERE ${isOwn}`,
  ];
}

/** The log has no useful statistics, so the planner is told how to join it. */
export const BY_INDEX: readonly string[] = [
  'enable_seqscan = off',
  'enable_hashjoin = off',
  'enable_mergejoin = off',
  'jit = off',
];
