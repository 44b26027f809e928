// Some builds keep a note named pg_attver among a column's options, and pg_dump writes it out.
// It says nothing about the schema, and other builds refuse it.
import { applyEdits, matches, tokenize, type Edit } from '../../sql/lexer.js';
import type { Sent } from '../substitute.js';

export function withoutPrivateOptions({ sql, head }: Sent): string {
  if (head.verb !== 'alter' || !sql.includes('pg_attver')) return sql;
  const tokens = tokenize(sql);
  const edits = tokens.flatMap((_token, at): Edit[] => {
    if (!matches(tokens, at, 'pg_attver', '=')) return [];
    const after = tokens.findIndex(
      (_other, index) => index > at && (matches(tokens, index, ',') || matches(tokens, index, ')')),
    );
    const replace = (first: number, last: number, text = ''): Edit[] => [
      { start: tokens[first]?.start ?? 0, end: tokens[last]?.end ?? 0, text },
    ];
    if (after < 0) return [];
    if (matches(tokens, at - 1, ',')) return replace(at - 1, after - 1);
    if (!matches(tokens, at - 2, 'set', '(')) return [];
    // Any name may be reset.
    return matches(tokens, after, ',')
      ? replace(at, after)
      : replace(at - 2, after, 'RESET (pg_attver)');
  });
  return applyEdits(sql, edits);
}
