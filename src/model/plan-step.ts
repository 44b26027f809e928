// One step of a plan file, as `apply` runs it.
import type { Hazard } from './hazard.js';
import type { LockLevel } from './lock.js';
import type { DbObject, ObjectRecord } from './object.js';
import type { RewritePart } from './online-rewrite.js';

/** A read-only question about the rows, asked before the first step. */
export interface Probe {
  readonly table: string;
  readonly column: string;
  /** Follows the count: "3 rows" "hold NULL". */
  readonly problem: string;
  /** Statements that make what `sql` needs, such as a new function. They are rolled back. */
  readonly setup?: readonly string[];
  /**
   * One or more statements for one transaction. The last gives one row, whose `count` is the
   * number of rows that cannot fit.
   */
  readonly sql: string;
}

/** Fills a column's NULLs. All three are SQL. */
export interface Backfill {
  readonly table: string;
  readonly column: string;
  readonly expression: string;
}

/** An index or constraint that a step leaves half-made, or that only serves a later step. */
export interface HelperObject {
  readonly kind: 'index' | 'constraint';
  /** Of the table; empty for the one schema in scope. Names here are not quoted. */
  readonly schema: string;
  readonly table: string;
  readonly name: string;
}

export interface PlanStep {
  /** One statement, with its semicolon. */
  readonly sql: string;
  /** `table`, `view`, `function`…, and for a part of one `table.column`, `table.index`… */
  readonly type: string;
  readonly operation: 'create' | 'alter' | 'drop';
  /** `public.loans`, `public.loans.due_at`. */
  readonly path: string;
  readonly source: ObjectRecord;
  /** When false the step is alone in its group. */
  readonly can_run_in_transaction: boolean;
  /** Counts from 1. Steps of one group commit together. */
  readonly group: number;
  /** The strongest lock that it takes on a table or view that exists already. */
  readonly lock: LockLevel;
  readonly hazards: readonly Hazard[];
  /** Present when the rehearsal could only imitate it: the plan database lacks its extension. */
  readonly rehearsed?: false;
  readonly probes?: readonly Probe[];
  /** `sql` does the same work, for psql. */
  readonly backfill?: Backfill;
  readonly scaffold?: HelperObject;
  /** Its part in an online rewrite. */
  readonly rewrite?: RewritePart;
}

/** The object that a step is about, typed by its kind. The plan file's types leave that open. */
export function objectOf(step: Pick<PlanStep, 'source'>): DbObject {
  return step.source as DbObject;
}

/** The steps, split into those that commit together. */
export function groupsOf(steps: readonly PlanStep[]): PlanStep[][] {
  const groups: PlanStep[][] = [];
  for (const step of steps) {
    const open = groups.at(-1);
    if (open?.[0]?.group === step.group) open.push(step);
    else groups.push([step]);
  }
  return groups;
}

/** A backfill is shown as what it does, and not as the loop that does it. */
export function shownSql({ sql, backfill, rewrite }: PlanStep): string {
  if (rewrite?.phase === 'copy') return `${sql} -- in committed batches`;
  if (rewrite?.phase === 'replay' || rewrite?.phase === 'catch-up') {
    const logs = rewrite.tables.map(({ log }) => log).join(', ');
    const times = rewrite.phase === 'replay' ? 'once' : 'until few are left';
    return `-- copy again the rows whose keys are in ${logs}, ${times}`;
  }
  if (!backfill) return sql;
  const { table, column, expression } = backfill;
  const update = `UPDATE ${table} SET ${column} = ${expression} WHERE ${column} IS NULL;`;
  return `${update} -- in committed batches`;
}
