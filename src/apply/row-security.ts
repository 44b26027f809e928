// Forced row security hides rows even from a table's owner. Our session has `row_security = off`,
// so a query that would be filtered fails instead. The owner may then lift FORCE inside its own
// transaction, which no other session sees, but which takes an ACCESS EXCLUSIVE lock.

import { messageOf } from '../common/errors.js';
import type { Session } from '../connection/session.js';
import type { Observer } from '../model/events.js';
import type { PlanStep } from '../model/plan-step.js';

/**
 * A table of this size is read in a moment, so it may be locked for that long where the plan shows
 * no such lock.
 */
export const SMALL_TABLE_BYTES = 16 * 1024 * 1024;
export const BYPASS_HINT =
  'Apply it as a role with BYPASSRLS, or with NO FORCE ROW LEVEL SECURITY on the table meanwhile.';

/** An expression for the size of a table with its partitions and children. */
export const treeBytes = (oid: string): string => `(WITH RECURSIVE tree (id) AS (
    SELECT ${oid} UNION SELECT inhrelid FROM pg_inherits JOIN tree ON inhparent = id)
  SELECT sum(pg_relation_size(id)) FROM tree)`;

/** The routine that raised it is the same in every language of the server. */
export function isFilteredByPolicy(error: unknown): boolean {
  return error instanceof Error && 'routine' in error && error.routine === 'check_enable_rls';
}

interface ForcedTable {
  oid: number;
  name: string;
  ref: string;
}

/**
 * The tables of ours that the error may be about, the likeliest first. It has no name of a schema.
 */
async function tablesNamedIn(session: Session, error: unknown): Promise<ForcedTable[]> {
  return session.query<ForcedTable>(
    `SELECT oid, relname AS name, oid::regclass::text AS ref FROM pg_class
    WHERE relforcerowsecurity
      AND $1 ~ ('["«»“„] ?' ||
        regexp_replace(relname, '([^[:alnum:]])', '\\\\\\1', 'g') || ' ?["«»”“]')
      AND row_security_active(oid) AND pg_has_role(relowner, 'USAGE')
    ORDER BY pg_table_is_visible(oid) DESC, oid`,
    [messageOf(error)],
  );
}

/**
 * Does `work` inside the open transaction, and lifts FORCE from each table on which it fails for
 * that. `mayLift` is asked first. FORCE is back when it returns.
 */
export async function seeingAllRows<Result>(
  session: Session,
  work: () => Promise<Result>,
  mayLift: (table: string, isSmall: boolean) => boolean,
): Promise<Result> {
  const lifted: string[] = [];
  for (;;) {
    await session.query('SAVEPOINT pgschema_rows');
    try {
      const result = await work();
      const restoring = lifted.map((table) => `ALTER TABLE ${table} FORCE ROW LEVEL SECURITY`);
      await session.query(['RELEASE pgschema_rows', ...restoring].join('; '));
      return result;
    } catch (error) {
      if (!isFilteredByPolicy(error)) throw error;
      await session.query('ROLLBACK TO pgschema_rows; RELEASE pgschema_rows');
      const [table] = await tablesNamedIn(session, error);
      if (!table) throw error;
      const [size] = await session.query<{ bytes: string }>(
        `SELECT ${treeBytes(`${table.oid}::oid`)} AS bytes`,
      );
      if (!mayLift(table.ref, Number(size?.bytes) <= SMALL_TABLE_BYTES)) throw error;
      await session.query(`ALTER TABLE ${table.ref} NO FORCE ROW LEVEL SECURITY`);
      lifted.push(table.ref);
    }
  }
}

/**
 * Whether a step that shows this lock may take an exclusive one on the table, which is then
 * reported.
 */
export function mayLiftFor(
  { lock, hazards }: PlanStep,
  { onEvent }: Observer,
): (table: string, isSmall: boolean) => boolean {
  const blocksAnyway =
    lock === 'ACCESS EXCLUSIVE' || hazards.some(({ type }) => type === 'long-lock');
  return (table, isSmall) => {
    if (lock !== 'ACCESS EXCLUSIVE' && (isSmall || blocksAnyway))
      onEvent?.({
        type: 'warning',
        message:
          `${table} forces row security on this role, so it is locked ` +
          `while its rows are read.`,
      });
    return isSmall || blocksAnyway;
  };
}
