// Finds statements that use an enum label that the same plan adds. PostgreSQL allows that only
// once the label has committed.
import { isKind, type DbObject } from '../../model/object.js';
import { matches, tokenize } from '../../sql/lexer.js';
import { unquoted } from '../../sql/mentions.js';
import { literal } from '../../sql/quote.js';
import { describeObject } from '../registry.js';

/** Describes the use, if the statement of `user` spells out a label that this change adds. */
export function newLabelUsedIn(
  sql: string,
  user: DbObject,
  { from, to }: { readonly from?: DbObject; readonly to?: DbObject },
): string | undefined {
  if (from?.kind !== 'enum' || to?.kind !== 'enum' || isKind(user, 'enum', 'comment'))
    return undefined;
  const added = to.attrs.labels.filter((label) => !from.attrs.labels.includes(label));
  const tokens = tokenize(sql);
  for (const [at, token] of tokens.entries()) {
    const label = token.type === 'string' ? unquoted(token.value) : undefined;
    if (label === undefined || !added.includes(label)) continue;
    // PostgreSQL prints a constant with its type, but for a partition's bound.
    const isCast = sql.startsWith('::', token.end);
    const isOfType = sql.startsWith(`::${to.ref}`, token.end);
    const isBare = !isCast && !matches(tokens, at - 1, 'as') && user.kind !== 'trigger';
    if (isOfType || isBare)
      return `the ${describeObject(user)} uses ${literal(label)}, a new label of ${to.ref}`;
  }
  return undefined;
}
