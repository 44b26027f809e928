// A file may get psql variables from its command line, as in `OWNER TO :owner`. Their values do
// not matter in a statement that is left out, but it must still parse as one statement.
import { applyEdits, tokenize, type Edit } from '../../sql/lexer.js';

/** The statement with a name or string in place of each variable. Its offsets stay the same. */
export function withPlaceholders(sql: string): string {
  const tokens = tokenize(sql);
  const edits = tokens.flatMap(({ value, start, end }, at): Edit[] => {
    const next = tokens[at + 1];
    if (value !== ':' || next?.start !== end || tokens[at - 1]?.value === ':') return [];
    if (next.type === 'word') return [{ start, end, text: '_' }];
    return next.type === 'quoted' || next.type === 'string' ? [{ start, end, text: ' ' }] : [];
  });
  return applyEdits(sql, edits);
}
