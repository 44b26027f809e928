// Quotes names and strings, so that a user's text stays text in SQL.
import { KEYWORDS } from './keywords.js';

const PLAIN_NAME = /^[a-z_][a-z0-9_]*$/;

export function ident(name: string): string {
  return PLAIN_NAME.test(name) && !KEYWORDS.has(name) ? name : `"${name.replaceAll('"', '""')}"`;
}

/** An empty schema is the one schema in scope, whose name is left out. */
export function qualified(schema: string, name: string): string {
  return schema ? `${ident(schema)}.${ident(name)}` : ident(name);
}

/**
 * Reads the same whatever `standard_conforming_strings` says, and keeps carriage returns out of
 * files.
 */
export function literal(text: string): string {
  const quoted = `'${text.replaceAll("'", "''")}'`;
  return /[\\\r]/.test(text)
    ? `E${quoted.replaceAll('\\', '\\\\').replaceAll('\r', '\\r')}`
    : quoted;
}

export function dollarQuote(body: string): string {
  let tag = '$$';
  for (let n = 1; (body + tag).indexOf(tag) < body.length; n++)
    tag = n === 1 ? '$body$' : `$body${n}$`;
  return tag + body + tag;
}

export function roleName(role: string): string {
  return role === 'PUBLIC' || role === 'CURRENT_USER' ? role : ident(role);
}
