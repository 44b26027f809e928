// Rows that a plan copies or moves are not new, so no trigger may change or skip them.
// A new table gets its triggers after its rows, and a family's own are dropped while rows move.
// This is for the rest: a table that joins the family, and the triggers of an outside parent.
import { idAs, type Id } from '../../model/object.js';
import { dollarQuote, literal } from '../../sql/quote.js';
import type { Context } from '../context.js';
import { ancestorsOf, descendantsOf, partitionParent } from '../partition/tree.js';
import type { Step } from '../step.js';

/** The bit of `pg_trigger.tgtype` for `INSERT`. */
const ON_INSERT = 4;

/**
 * Runs the `INSERT` with the triggers of `table` and its partitions disabled, and enables each as
 * it was. They are looked up as it runs, so ignored ones and those made since the plan count too.
 * On 14, a partition's copy of a trigger is marked internal.
 */
export function withoutFiringSql(insert: string, table: string): string {
  const body = `
#variable_conflict use_column
DECLARE pgschema_trigger record; pgschema_enabling text;
BEGIN
    FOR pgschema_trigger IN
        SELECT format('ALTER TABLE ONLY %s', tgrelid::regclass) AS head, tgname, tgenabled
        FROM pg_catalog.pg_trigger
        WHERE tgrelid IN (SELECT relid FROM pg_partition_tree(${literal(table)})
                UNION SELECT ${literal(table)}::regclass)
            AND tgtype & ${ON_INSERT} <> 0 AND tgenabled <> 'D'
            AND (NOT tgisinternal OR tgparentid <> 0 AND tgconstraint = 0)
    LOOP
        EXECUTE format('%s DISABLE TRIGGER %I', pgschema_trigger.head, pgschema_trigger.tgname);
        pgschema_enabling := concat(pgschema_enabling, format('%s ENABLE %s TRIGGER %I;',
            pgschema_trigger.head,
            CASE pgschema_trigger.tgenabled WHEN 'A' THEN 'ALWAYS' WHEN 'R' THEN 'REPLICA' END,
            pgschema_trigger.tgname));
    END LOOP;
    ${insert};
    IF pgschema_enabling IS NOT NULL THEN
        SET CONSTRAINTS ALL IMMEDIATE;
        EXECUTE pgschema_enabling;
    END IF;
END
`;
  return `DO ${dollarQuote(body)}`;
}

/** Whether the statement is an `INSERT`, plain or from `withoutFiringSql`. */
export const insertsRows = (sql: string): boolean =>
  sql.startsWith('INSERT') || (sql.startsWith('DO ') && sql.includes('pgschema_enabling'));

function mayMeetTriggers(table: Id, context: Context): boolean {
  const { current, desired } = context;
  const hasOutsideParent = [table, ...ancestorsOf(table, desired)].some((id) => {
    const link = desired.get(idAs('partition', id));
    return link !== undefined && partitionParent(link) === undefined;
  });
  const joins = (id: Id): boolean => {
    const link = idAs('partition', id);
    if (context.isNew(id) || !desired.has(link)) return false;
    return (
      context.isNew(table) || current.get(link)?.attrs.parent !== desired.get(link)?.attrs.parent
    );
  };
  return hasOutsideParent || descendantsOf(table, desired).some(joins);
}

/** The step that inserts old rows into `table`, made safe from triggers if there may be any. */
export function withoutFiring(insert: Step, table: Id, context: Context): Step {
  if (!mayMeetTriggers(table, context)) return insert;
  const sql = withoutFiringSql(insert.sql, context.desired.require(table).ref);
  return { ...insert, sql, lock: 'SHARE ROW EXCLUSIVE' };
}
