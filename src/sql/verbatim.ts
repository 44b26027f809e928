// Writes an expression so that PostgreSQL stores exactly the form that it printed.
import { closing, findOutsideBrackets } from './clauses.js';
import { applyEdits, matches, tokenAt, tokenize, type Edit } from './lexer.js';

/**
 * SQL that PostgreSQL stores just as the expression that `pg_get_expr` printed. Its parser would
 * move an array's cast to the elements and flatten a leading `AND` or `OR`. A cast that does
 * nothing keeps it from that, and leaves no trace.
 */
export function verbatim(printed: string): string {
  const tokens = tokenize(printed);
  const edits = tokens.flatMap((_token, at): Edit[] => {
    if (!matches(tokens, at, '(')) return [];
    const last = closing(tokens, at);
    const leads = (word: string): boolean =>
      matches(tokens, last + 1, word) &&
      findOutsideBrackets(tokens.slice(at + 1, last), 0, word) >= 0;
    const isCastArray =
      matches(tokens, at + 1, 'array', '[') &&
      closing(tokens, at + 2) === last - 1 &&
      matches(tokens, last + 1, '::');
    const { end } = tokenAt(tokens, last);
    if (isCastArray) return [{ start: end, end, text: '::anyarray' }];
    return leads('and') || leads('or') ? [{ start: end, end, text: '::boolean' }] : [];
  });
  return applyEdits(printed, edits);
}
