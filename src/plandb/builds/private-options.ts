// Some builds keep a note named pg_attver among a column's options, and pg_dump writes it out.
// It says nothing about the schema, and other builds refuse it.
import { cut } from '../../source/tokens.js';
import { applyEdits, matches, tokenize, type Edit, type Token } from '../../sql/lexer.js';
import type { Sent } from '../substitute.js';

/** Takes out the option whose name stands at `at`. */
function removalAt(tokens: readonly Token[], at: number): Edit | undefined {
  const endsOption = (index: number): boolean =>
    matches(tokens, index, ',') || matches(tokens, index, ')');
  const after = tokens.findIndex((_token, index) => index > at && endsOption(index));
  if (after < 0) return undefined;
  if (matches(tokens, at - 1, ',')) return cut(tokens, at - 1, after - 1);
  if (!matches(tokens, at - 2, 'set', '(')) return undefined;
  if (matches(tokens, after, ',')) return cut(tokens, at, after);
  // It is the only option, and `SET ()` is an error. Any name may be reset.
  return cut(tokens, at - 2, after, 'RESET (pg_attver)');
}

export function withoutPrivateOptions({ sql, head }: Sent): string {
  if (head.verb !== 'alter' || !sql.includes('pg_attver')) return sql;
  const tokens = tokenize(sql);
  const edits: Edit[] = [];
  for (const at of tokens.keys()) {
    const edit = matches(tokens, at, 'pg_attver', '=') && removalAt(tokens, at);
    if (edit) edits.push(edit);
  }
  return applyEdits(sql, edits);
}
