// Finds the words of a text that could name an object, in strings and routine bodies too.
import { isName, tokenize, type Token } from './lexer.js';

/** The text between the quotes of a string or a dollar-quoted body. */
export function unquoted(value: string): string {
  if (value.startsWith('$')) {
    const tag = value.indexOf('$', 1) + 1;
    return value.slice(tag, -tag);
  }
  return value.slice(value.indexOf("'") + 1, -1).replaceAll("''", "'");
}

const DEEPEST = 3;

/**
 * Calls `visit` for every word that could be a name, with the name before its dot if it has one.
 * It looks inside strings and bodies too, so it finds too much rather than too little.
 */
export function visitNames(
  sql: string | readonly Token[],
  visit: (name: string, qualifier: string | undefined) => void,
  depth = 0,
): void {
  let previous: string | undefined;
  let qualifier: string | undefined;
  for (const token of typeof sql === 'string' ? tokenize(sql) : sql) {
    const { type, value } = token;
    if (type === 'word' || type === 'quoted' || type === 'operator') visit(value, qualifier);
    else if ((type === 'string' || type === 'dollar') && depth < DEEPEST)
      visitNames(unquoted(value), visit, depth + 1);
    qualifier = value === '.' ? previous : undefined;
    previous = isName(token) ? value : undefined;
  }
}

export function namesIn(sql: string): Set<string> {
  const names = new Set<string>();
  visitNames(sql, (name) => names.add(name));
  return names;
}
