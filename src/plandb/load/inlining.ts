// An index, a generated column or a partition key makes PostgreSQL read the body of a SQL function,
// to inline it. A body that names the managed schema then fails where that schema has another name.
import { NOT_INLINED } from '../../objects/routine/function.js';
import { findOutsideBrackets } from '../../sql/clauses.js';
import { matches, type Edit, type Token } from '../../sql/lexer.js';
import { namesIn, unquoted } from '../../sql/mentions.js';

/**
 * For a `CREATE FUNCTION` whose body names `schema`: a SET clause, with which a function is never
 * inlined. The body stays as it is, and the clause is passed over when the function is read.
 */
export function againstInlining(tokens: readonly Token[], schema: string): Edit[] {
  const at = findOutsideBrackets(tokens, 0, 'as');
  const [keyword, body] = [tokens[at], tokens[at + 1]];
  const isSql = tokens.some(
    ({ value }, index) => matches(tokens, index - 1, 'language') && /^'?sql'?$/i.test(value),
  );
  if (!keyword || !isSql || (body?.type !== 'dollar' && body?.type !== 'string')) return [];
  return namesIn(unquoted(body.value)).has(schema)
    ? [{ start: keyword.start, end: keyword.start, text: `SET ${NOT_INLINED} ` }]
    : [];
}
