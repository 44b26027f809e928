// What planning an online rewrite needs to know of the target, besides its schema.
import type { Session } from '../connection/session.js';
import type { PlanStep } from '../model/plan-step.js';
import { homeSchema, type Scope } from '../model/scope.js';
import { qualified } from '../sql/quote.js';

/** A note for each table that the steps copy. There is none for one that they rename first. */
export async function roomNeeded(
  session: Session,
  steps: readonly PlanStep[],
  scope: Scope,
): Promise<string[]> {
  const notes: string[] = [];
  for (const { rewrite, source } of steps) {
    if (rewrite?.phase !== 'copy') continue;
    // The size of the main forks does not change when a table is vacuumed for the first time.
    const [found] = await session.query<{ size: string | null }>(
      `WITH tables (id) AS (SELECT to_regclass($1)::oid
          UNION SELECT relid FROM pg_partition_tree(to_regclass($1))),
        heaps (id) AS (TABLE tables
          UNION SELECT reltoastrelid FROM pg_class JOIN tables ON oid = id WHERE reltoastrelid <> 0)
      SELECT pg_size_pretty(sum(pg_relation_size(id))) AS size
      FROM (TABLE heaps UNION SELECT indexrelid FROM pg_index JOIN heaps ON indrelid = id) files`,
      [qualified(source.schema || (homeSchema(scope) ?? ''), source.name)],
    );
    if (!found?.size) continue;
    notes.push(
      `The copy of ${source.ref} needs about ${found.size} with its indexes, ` +
        'and as much write-ahead log.',
    );
  }
  return notes;
}
