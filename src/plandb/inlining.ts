// An index, a generated column or a partition key makes PostgreSQL read the body of a SQL function,
// to inline it. A body that names the managed schema then fails where that schema has another name.
import { messageOf } from '../errors.js';
import { NOT_INLINED } from '../objects/routine/function.js';
import { literal } from '../sql/quote.js';

/**
 * The statement that keeps the functions behind such an error from being inlined: one with a SET
 * clause never is. Bodies stay as they are, and the clause is passed over when they are read.
 */
export function againstInlining(error: unknown, schema: string, temporarySchema: string): string | undefined {
  const where = error instanceof Error && 'where' in error ? String(error.where) : '';
  const names = [...where.matchAll(/^SQL function "(.*)" during inlining$/gm)].map(([, name = '']) => literal(name));
  if (names.length === 0 || !messageOf(error).includes(schema)) return undefined;
  const body = `DECLARE routine regprocedure; BEGIN
    FOR routine IN SELECT oid FROM pg_catalog.pg_proc WHERE proname IN (${names.join(', ')})
      AND pronamespace = ${literal(temporarySchema)}::regnamespace AND proconfig IS NULL
    LOOP EXECUTE format('ALTER FUNCTION %s SET ${NOT_INLINED}', routine); END LOOP;
    IF NOT FOUND THEN RAISE 'no function is left to change'; END IF;
  END`;
  return `DO ${literal(body)}`;
}
