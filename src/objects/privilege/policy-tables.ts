// The tables that `--policies-on` names. They are not managed, but their policies are.
import { PgSchemaError } from '../../common/errors.js';
import type { OptIns } from '../../model/opt-ins.js';
import { isName, matches, tokenize } from '../../sql/lexer.js';
import { clipped } from '../../sql/names.js';
import { literal } from '../../sql/quote.js';

export interface PolicyTable {
  readonly schema: string;
  readonly name: string;
}

function parsed(text: string): PolicyTable {
  const tokens = tokenize(text);
  const [schema, , name] = tokens;
  if (tokens.length === 3 && isName(schema) && matches(tokens, 1, '.') && isName(name))
    return { schema: clipped(schema.value), name: clipped(name.value) };
  throw new PgSchemaError('usage', `--policies-on needs a schema and a table, and got ${text}`, {
    hint: 'Write it as in SQL, such as storage.objects.',
  });
}

/** Throws if one is not written as `schema.table`. */
export const policyTablesOf = ({ policiesOn = [] }: OptIns): PolicyTable[] =>
  policiesOn.map(parsed);

/** Selects its oid. Unlike `to_regclass`, this needs no right on the schema. */
export function policyTableQuery({ schema, name }: PolicyTable): string {
  return `SELECT c.oid FROM pg_catalog.pg_class c
    JOIN pg_catalog.pg_namespace n ON n.oid = relnamespace
    WHERE nspname = ${literal(schema)} AND relname = ${literal(name)} AND relkind IN ('r', 'p')`;
}
