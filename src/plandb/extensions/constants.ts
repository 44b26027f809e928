// A stand-in type prints '[1, 2.0]' as it was written, where the real one prints '[1,2]'.
// So the target is asked how it prints each constant of such a type.
import { messageOf, PgSchemaError, sqlStateOf } from '../../common/errors.js';
import type { Model } from '../../model/model.js';
import { withPrintedSql } from '../../model/spelling.js';
import { applyEdits, matches, tokenize, type Edit } from '../../sql/lexer.js';
import type { TargetCatalog } from './target.js';

interface Constant extends Edit {
  /** As the target names it. */
  readonly type: string;
}

function constantsIn(sql: string, types: ReadonlyMap<string, string>): Constant[] {
  const tokens = sql.includes(`'::`) ? tokenize(sql) : [];
  const constants: Constant[] = [];
  for (const [at, token] of tokens.entries()) {
    if (token.type !== 'string' || !matches(tokens, at + 1, '::')) continue;
    const typeName = tokens[matches(tokens, at + 3, '.') ? at + 4 : at + 2];
    const type = types.get(typeName?.value ?? '');
    if (!type) continue;
    const isArray = /^(\([^)]*\))?\[\]/.test(sql.slice(typeName?.end));
    const { start, end } = token;
    constants.push({ start, end, text: sql.slice(start, end), type: isArray ? `${type}[]` : type });
  }
  return constants;
}

/** `types` has the qualified name of each stand-in type by its bare name. */
export async function withTargetsConstants(
  model: Model,
  types: ReadonlyMap<string, string>,
  target: TargetCatalog,
): Promise<Model> {
  const found = new Map<string, Constant[]>();
  withPrintedSql(model, (sql) => {
    // A routine's body in a string is one token, so it stays as it is.
    found.set(sql, constantsIn(sql, types));
    return sql;
  });
  const respelled = new Map<string, string>();
  for (const [sql, constants] of found) {
    const edits: Edit[] = [];
    for (const { start, end, text, type } of constants) {
      const printed = await target.printed(text, type).catch((cause: unknown) => {
        // Without USAGE on the type's schema we cannot ask.
        if (sqlStateOf(cause) === '42501') return text;
        if (cause instanceof PgSchemaError) throw cause;
        throw new PgSchemaError(
          'source',
          `${text} is not a value of the type ${type}: ${messageOf(cause)}`,
          {
            details: [sql],
            cause,
          },
        );
      });
      edits.push({ start, end, text: printed });
    }
    respelled.set(sql, applyEdits(sql, edits));
  }
  return withPrintedSql(model, (sql) => respelled.get(sql) ?? sql);
}
